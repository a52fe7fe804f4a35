"""A column of very many texts, which stay in an Arrow array.

Arrays pass between Arrow and NumPy by their buffers, since PyArrow's own conversions import pandas if it is there.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planspec.model.lazy_texts import LazyTexts

_Bytes = bytes | bytearray | NDArray[np.uint8]

_PART = 1 << 15
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)


def to_arrow(values: NDArray[Any]) -> Any:
    import pyarrow

    buffers = [None, pyarrow.py_buffer(np.ascontiguousarray(values))]
    return pyarrow.Array.from_buffers(pyarrow.from_numpy_dtype(values.dtype), len(values), buffers)


def to_numpy(array: Any, dtype: type) -> NDArray[Any]:
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


class LongColumn(LazyTexts):
    def __init__(self, array: Any) -> None:
        """Wrap an Arrow array of the type `string` that has no nulls."""
        self.array = array

    @classmethod
    def of_buffers(cls, data: _Bytes, offsets: NDArray[np.int32]) -> "LongColumn":
        import pyarrow

        return cls(
            pyarrow.StringArray.from_buffers(len(offsets) - 1, *map(pyarrow.py_buffer, (offsets, data)))
        )

    @classmethod
    def of_bytes(cls, data: _Bytes, lengths: NDArray[np.integer]) -> "LongColumn":
        offsets = np.zeros(len(lengths) + 1, np.int32)
        np.cumsum(lengths, out=offsets[1:])
        return cls.of_buffers(data, offsets)

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> "LongColumn":
        encoded = [text.encode(errors="replace") for text in texts]
        return cls.of_bytes(b"".join(encoded), np.fromiter(map(len, encoded), np.int32, len(encoded)))

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[str]:
        yield from self.array.to_pylist()

    def text_at(self, index: int) -> str:
        return str(self.array[index].as_py())

    def take(self, chosen: NDArray[np.intp] | slice) -> "LongColumn":
        return LongColumn(
            self.array[chosen] if isinstance(chosen, slice) else self.array.take(to_arrow(chosen))
        )

    def extended(self, texts: Sequence[str]) -> "LongColumn":
        import pyarrow

        return LongColumn(pyarrow.concat_arrays([self.array, LongColumn.of_texts(texts).array]))

    @cached_property
    def offsets(self) -> NDArray[np.int32]:
        """Where each text starts in `data`, and where the last one ends."""
        offsets = self._own_offsets()
        return offsets - offsets[0] if offsets[0] else offsets

    @cached_property
    def data(self) -> NDArray[np.uint8]:
        """The bytes of all texts."""
        offsets = self._own_offsets()
        return np.frombuffer(self.array.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]

    def _own_offsets(self) -> NDArray[np.int32]:
        start = self.array.offset
        return np.frombuffer(self.array.buffers()[1], np.int32)[start : start + len(self) + 1]

    @property
    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self.offsets)

    def encoded(self) -> tuple[NDArray[np.int32], list[Any]]:
        """Return each text's place among the distinct ones, and those."""
        found = self.array.dictionary_encode()
        return to_numpy(found.indices, np.int32), found.dictionary.to_pylist()

    def stripped(self) -> "LongColumn":
        import pyarrow.compute

        # As signed bytes, blanks and all that is not ASCII lie below the first visible sign.
        if self.data.view(np.int8).min(initial=127) > ord(" "):
            return self
        return LongColumn(pyarrow.compute.utf8_trim_whitespace(self.array))

    def with_byte(self, byte: bytes) -> NDArray[np.intp]:
        """Find the texts that hold this byte."""
        return np.searchsorted(self.offsets, np.flatnonzero(self.data == ord(byte)), "right") - 1

    def floats(self) -> NDArray[np.float64]:
        """Parse the texts, with NaN for empty ones. Raise ValueError if one is no number."""
        filled = self.lengths > 0
        if filled.all():
            return to_numpy(self.array.cast("float64"), np.float64)
        values = np.full(len(self), np.nan)
        if filled.any():
            values[filled] = LongColumn.of_bytes(self.data, self.lengths[filled]).floats()
        return values

    def possible_repeats(self) -> NDArray[np.intp]:
        """Find the texts whose hash is not theirs alone. Sorting hashes is several times quicker than a set."""
        parts = (self.take(slice(start, start + _PART)) for start in range(0, len(self), _PART))
        hashes = np.concatenate([part._hashes() for part in parts])
        ordered = np.sort(hashes)
        shared = ordered[1:][ordered[1:] == ordered[:-1]]
        return np.flatnonzero(np.isin(hashes, shared)) if shared.size else np.zeros(0, np.intp)

    def _hashes(self) -> NDArray[np.uint64]:
        """Hash the first 64 bytes of each text, eight at a time."""
        lengths, padded = self.lengths, np.concatenate([self.data, np.zeros(8, np.uint8)])
        words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
        hashes = np.zeros(len(self), np.uint64)
        for start in range(0, min(int(lengths.max()), 64), 8):
            word = words[np.minimum(self.offsets[:-1] + start, len(words) - 1)]
            word &= _LOW_BYTES.take(lengths - start, mode="clip")
            hashes += word * (_MIXER ** np.array([start + 1], np.uint64))
        return hashes
