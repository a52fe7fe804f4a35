"""Counts and lists in English."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planspec.model.members import Members
from planspec.model.wording import first_few

_MOST_NAMED = 20


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def some_members(members: Members, rows: NDArray[np.intp]) -> str:
    """`2 of 40 members: 17, 31`."""
    return f"{len(rows):,} of {members.count:,} members: {first_few(map(members.id_of, rows), _MOST_NAMED)}"
