"""Data frames, Arrow tables, Parquet files and dicts of arrays as tables. Numbers are not copied."""

from collections.abc import Callable, Mapping, Sized
from contextlib import suppress
from functools import cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import Distinct, Mask, Raw, as_cell
from planspec.files.member_file.findings import Findings, quoted
from planspec.files.member_file.table import MemberTable
from planspec.files.sheets.long_column import LongColumn

_SAMPLE = 1_000
_CHUNK = 1 << 15
_WORD = 8
_FEW = 3
"""Up to this many distinct texts, comparing the array with each is quicker than hashing every member's."""


def _library(value: object) -> str:
    """Told without importing it. A class may extend the library's own."""
    modules = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return next((name for name in ("pandas", "polars", "pyarrow") if name in modules), "")


def is_frame(value: object) -> bool:
    return isinstance(value, Mapping) or bool(_library(value))


def parquet_table(file: BinaryIO, findings: Findings) -> MemberTable:
    import pyarrow
    import pyarrow.parquet

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            return read()
        except (pyarrow.ArrowException, OSError, ValueError) as failure:
            raise findings.failure("the Parquet file cannot be read", str(failure)[:200]) from None

    parquet = guarded(lambda: pyarrow.parquet.ParquetFile(file))
    names = parquet.schema_arrow.names
    cells = cache(lambda place: _raw(guarded(lambda: parquet.read([names[place]]).column(0))))
    return MemberTable(names, parquet.metadata.num_rows, cells, range(1, parquet.metadata.num_rows + 1))


def frame_table(frame: Any, findings: Findings) -> MemberTable:
    columns = _columns(frame, findings)
    for header, values in columns:
        if (
            isinstance(values, str | bytes | Mapping | set)
            or getattr(values, "ndim", 1) != 1
            or not isinstance(values, Sized)
        ):
            raise findings.failure(f"column {quoted(header)} is not a list or array with one value a member")
    lengths = {len(values): header for header, values in columns}
    if len(lengths) > 1:
        listed = ", ".join(f"{quoted(header)} has {length}" for length, header in lengths.items())
        raise findings.failure(f"the columns differ in length: {listed}")
    cells = cache(lambda place: _raw(columns[place][1]))
    return MemberTable([header for header, _ in columns], next(iter(lengths), 0), cells)


def _columns(frame: Any, findings: Findings) -> list[tuple[str, Any]]:
    library = _library(frame)
    if isinstance(frame, Mapping):
        return [(str(header), values) for header, values in frame.items()]
    if library == "pandas" and hasattr(frame, "columns"):
        levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
        index = [(str(name), frame.index.get_level_values(name)) for name in levels]
        return index + [(str(header), values) for header, values in frame.items()]
    if library == "polars" and hasattr(frame, "get_columns"):
        return [(series.name, series) for series in frame.get_columns()]
    if library == "pyarrow" and hasattr(frame, "column_names"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    hint = "give a path, a pandas or Polars DataFrame, an Arrow table, or a dict of columns"
    raise findings.failure(f"members cannot be read from a {type(frame).__name__}", hint)


def _raw(values: Any) -> Raw:
    library = _library(values)
    if library == "polars":
        return _from_arrow(values.to_arrow())
    if library == "pyarrow":
        return _from_arrow(values)
    if library == "pandas":
        return _from_pandas(values)
    if isinstance(values, np.ndarray):
        return _from_numpy(values)
    items = list(values)
    if set(map(type, items)) in ({int}, {float}, {int, float}, {bool}):
        return _from_numpy(np.array(items))
    return _from_objects(items)


def _from_pandas(values: Any) -> Raw:
    import pandas

    series = pandas.Series(values, copy=False)
    if isinstance(series.dtype, np.dtype):
        return _from_numpy(series.to_numpy())
    if series.dtype.kind in "iuf":
        return _from_numpy(series.to_numpy(float, na_value=np.nan) if series.hasnans else series.to_numpy())
    codes, cells = series.array.factorize()
    # A missing value has the code -1.
    return Distinct(codes + 1, ["", *map(as_cell, cells.tolist())]).used()


def _from_arrow(array: Any) -> Raw:
    import pyarrow

    kinds = pyarrow.types
    array = array.combine_chunks() if hasattr(array, "combine_chunks") else array
    if kinds.is_integer(array.type) or kinds.is_floating(array.type) or kinds.is_date(array.type):
        return _from_numpy(array.to_numpy(zero_copy_only=False))
    if kinds.is_string(array.type) or kinds.is_large_string(array.type):
        return LongColumn((array.fill_null("") if array.null_count else array).cast(pyarrow.string()))
    if not kinds.is_dictionary(array.type):
        return _from_objects(array.to_pylist())
    codes = (
        array.indices.cast(pyarrow.int64()).fill_null(len(array.dictionary))
        if array.null_count
        else array.indices
    )
    return Distinct(codes.to_numpy(), [*map(as_cell, array.dictionary.to_pylist()), ""]).used()


def _from_numpy(array: NDArray[Any]) -> Raw:
    # Asking for `np.ma` imports it.
    if type(array) is not np.ndarray and isinstance(array, np.ma.MaskedArray):
        return _from_objects(array.tolist())
    if array.dtype.kind in "iufbM":
        return array
    # Objects that cannot be hashed or compared, such as pandas' NA, take the slow way.
    with suppress(TypeError, ValueError):
        few = list(dict.fromkeys(array[:: len(array) // _SAMPLE + 1].tolist()))
        if len(few) <= _FEW and all(isinstance(cell, str) for cell in few):
            codes = _places_among(array, few)
            if codes.min(initial=0) >= 0:
                return Distinct(codes, few)
    return _from_objects(array.tolist())


def _places_among(array: NDArray[Any], few: list[str]) -> NDArray[np.int8]:
    """Each text's place in `few`, or -1."""
    codes = np.full(len(array), -1, np.int8)
    for start in range(0, len(array), _CHUNK):
        for code, matches in enumerate(_matches(array[start : start + _CHUNK], few), 1):
            codes[start : start + _CHUNK] += matches.view(np.int8) * np.int8(code)
    return codes


def _matches(array: NDArray[Any], few: list[str]) -> list[Mask]:
    if array.dtype.kind != "U":
        return [array == text for text in few]
    # NumPy compares texts far slower than the numbers that their bytes make.
    if array.itemsize <= 4 * _WORD and array.dtype.isnative:
        signs, known = (np.ascontiguousarray(one, array.dtype).view(np.uint32) for one in (array, few))
        if max(signs.max(), known.max()) < 256:
            words = _as_words(signs, array.itemsize // 4)
            return [words == text for text in _as_words(known, array.itemsize // 4)]
    word = np.uint32 if array.itemsize % 8 else np.uint64
    lines = np.ascontiguousarray(array).view(word).reshape(len(array), -1).T.copy()
    texts = np.array(few, array.dtype).view(word).reshape(len(few), -1, 1)
    return [(lines == text).all(axis=0) for text in texts]


def _as_words(signs: NDArray[np.uint32], length: int) -> NDArray[np.uint64]:
    """Make one number of each text, for texts of up to eight signs that each fit in a byte."""
    packed = np.zeros(len(signs) + _WORD, np.uint8)
    packed[: len(signs)] = signs
    words = np.ndarray(len(signs) // length, "<u8", packed, strides=(length,)).copy()
    words &= np.uint64(256**length - 1)
    return words


def _from_objects(items: list[Any]) -> Raw:
    return items if set(map(type, items)) == {str} else [as_cell(item) for item in items]
