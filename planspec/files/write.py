"""Results as CSV, JSON, xlsx and Parquet, in files that are written whole or not at all."""

import codecs
import csv
import errno
import io
import json
import os
import stat
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from planspec.model.results import Column, Results
from planspec.support.problems import PlanError, error

RESULT_SUFFIXES = (".csv", ".json", ".xlsx", ".parquet")
OUT_SUFFIXES = (*RESULT_SUFFIXES, ".html")
LONG_TABLE_ROWS = 50_000
"""From here on, writing with PyArrow saves more time than importing it takes."""
_FORMULA_STARTS = ("=", "+", "-", "@")


def atomic_write(path: str | Path, data: bytes | Iterable[Any]) -> None:
    """Write beside the file, then rename. An old file keeps its permissions, and a link stays a link."""
    blocks: Iterable[Any] = [data] if isinstance(data, bytes) else data
    try:
        target = _writable_target(Path(path))
        draft = target.with_name(f".planspec-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                with suppress(FileNotFoundError):
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.writelines(blocks)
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
    threads: int | None = None,
) -> None:
    """The suffix decides the format. Only a workbook has room for `more_sheets`, assumptions and notes."""
    check_destination(path, RESULT_SUFFIXES)
    suffix = Path(path).suffix.lower()
    data: bytes | Iterable[Any]
    if suffix == ".xlsx":
        from planspec.files.xlsx import to_xlsx

        data = to_xlsx([results, *more_sheets], language, names)
    elif suffix == ".parquet":
        data = _to_parquet(results)
    elif suffix == ".json":
        data = to_json(results).encode(errors="replace")
    else:
        blocks, is_ascii = _csv_blocks(results, threads)
        # Excel reads UTF-8 only after a byte-order mark; scripts are happier without one.
        data = blocks if is_ascii else chain([codecs.BOM_UTF8], blocks)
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


def to_csv(results: Results, threads: int | None = None) -> str:
    """Numbers have all their digits. Text that a spreadsheet would run as a formula gets a `'` in front."""
    return b"".join(_csv_blocks(results, threads)[0]).decode()


def _csv_blocks(results: Results, threads: int | None) -> tuple[Iterable[Any], bool]:
    """Return the file as blocks of UTF-8, and whether all of it is ASCII."""
    header = _csv_lines([[column.name for column in results.columns]])
    if len(results) < LONG_TABLE_ROWS or len(results.columns) < 2:
        text = header + _csv_lines(zip(*(column.plain_values() for column in results.columns), strict=True))
        return [text.encode(errors="replace")], text.isascii()
    from planspec.files.write_long import csv_rows

    rows, is_ascii = csv_rows(
        results.columns, lambda cell: _csv_lines([[cell, ""]]).removesuffix(",\n"), threads
    )
    return chain([header.encode(errors="replace")], rows), is_ascii and header.isascii()


def _csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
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
        if values.dtype.kind in "iuf" and column.unit.kind != "boolean":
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
