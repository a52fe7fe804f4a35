"""Results as CSV, JSON, xlsx and Parquet, in files that are written whole or not at all."""

import csv
import errno
import io
import json
import os
import stat
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from planspec.model.results import Column, Results
from planspec.support.problems import PlanError, error

RESULT_SUFFIXES = (".csv", ".json", ".xlsx", ".parquet")
OUT_SUFFIXES = (*RESULT_SUFFIXES, ".html")
_FORMULA_STARTS = ("=", "+", "-", "@")


def atomic_write(path: str | Path, data: bytes) -> None:
    """Write beside the file, then rename. An old file keeps its permissions, and a link stays a link."""
    try:
        target = _writable_target(Path(path))
        draft = target.with_name(f".planspec-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                with suppress(FileNotFoundError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as failure:
        raise _cannot_write(path, failure) from None


def check_destination(path: str | Path, suffixes: Collection[str]) -> None:
    """Refuse before a long run what could not be written after it."""
    if Path(path).suffix.lower() not in suffixes:
        raise error(f'cannot tell a format from the name "{path}"', hint=f"end it in {', '.join(suffixes)}")
    try:
        _writable_target(Path(path))
    except OSError as failure:
        raise _cannot_write(path, failure) from None


def _writable_target(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f'there is no folder "{path.parent}"')
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "it is a folder" if target.is_dir() else "it is not a regular file")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "the file or its folder is read-only")
    return target


def _cannot_write(path: str | Path, failure: OSError) -> PlanError:
    return error(f'cannot write "{path}": {failure.strerror or failure}')


def write_results(
    results: Results,
    path: str | Path,
    more_sheets: Sequence[Results] = (),
    *,
    language: str = "en",
    names: bool = False,
) -> None:
    """The suffix decides the format. Only a workbook has room for `more_sheets`, assumptions and notes."""
    check_destination(path, RESULT_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        from planspec.files.xlsx import to_xlsx

        data = to_xlsx([results, *more_sheets], language, names)
    elif suffix == ".parquet":
        data = _to_parquet(results)
    elif suffix == ".json":
        data = to_json(results).encode(errors="replace")
    else:
        text = to_csv(results)
        # Excel reads UTF-8 only after a byte-order mark; scripts are happier without one.
        data = text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
    atomic_write(path, data)


def write_page(page: str, path: str | Path) -> None:
    atomic_write(path, page.encode(errors="replace"))


def to_json(results: Results) -> str:
    """A list of rows, one to a line, with all digits. What is not a finite number is `null`."""
    names = [column.name for column in results.columns]
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    rows = zip(*(column.plain_values() for column in results.columns), strict=True)
    lines = ",\n ".join(encode(dict(zip(names, row, strict=True))) for row in rows)
    return f"[{lines}]\n"


def to_csv(results: Results) -> str:
    """Numbers have all their digits. Text that a spreadsheet would run as a formula gets a `'` in front."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_csv_cell(column.name) for column in results.columns)
    writer.writerows(zip(*(map(_csv_cell, column.plain_values()) for column in results.columns), strict=True))
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return repr(value + 0.0).removesuffix(".0")
    if isinstance(value, str):
        # Python quotes a carriage return only where it ends lines itself.
        text = value.replace("\r\n", "\n").replace("\r", "\n")
        return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
    return str(value).lower() if isinstance(value, bool) else value


def _to_parquet(results: Results) -> bytes:
    import pyarrow
    import pyarrow.parquet

    def array(column: Column) -> Any:
        values = column.values
        if values.dtype.kind in "iuf" and column.unit.kind != "truth":
            return pyarrow.array(values, mask=~np.isfinite(values))
        if values.dtype.kind == "M":
            return pyarrow.array(values.tolist(), pyarrow.date32())
        cells = column.plain_values()
        try:
            return pyarrow.array(cells)
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
            return pyarrow.array([None if cell is None else str(cell) for cell in cells])

    columns = {column.name: array(column) for column in results.columns}
    data = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns, metadata=results.assumptions), data)
    return data.getvalue()
