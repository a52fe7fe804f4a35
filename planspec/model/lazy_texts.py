"""Texts that become Python strings only when one is asked for. A million ids would cost more than their results."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray


class LazyTexts(Sequence[str]):
    @abstractmethod
    def text_at(self, index: int) -> str: ...

    @abstractmethod
    def take(self, chosen: NDArray[np.intp] | slice) -> Self: ...

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> str | Self:
        return self.take(index) if isinstance(index, slice) else self.text_at(int(index))


class Numerals(LazyTexts):
    """Whole numbers as texts."""

    def __init__(self, numbers: NDArray[np.integer]) -> None:
        self.numbers = numbers

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[str]:
        return map(str, self.numbers.tolist())

    def text_at(self, index: int) -> str:
        return str(self.numbers[index])

    def take(self, chosen: NDArray[np.intp] | slice) -> Self:
        return type(self)(self.numbers[chosen])
