import numpy as np
from numpy.typing import NDArray

OPERATIONS: str
LANE: int

def run(
    code: NDArray[np.int32],
    outputs: NDArray[np.int32],
    addends: NDArray[np.int32],
    sizes: NDArray[np.int64],
    keys: NDArray[np.uint16],
    by_key: NDArray[np.float64],
    numbers: NDArray[np.float64],
    columns: NDArray[np.float64],
    series: NDArray[np.float64],
    results: NDArray[np.float64],
    /,
) -> bytes:
    """Fill `results`, and return the lines of the sums. The arguments are those of a `Task` in machine.h."""

def rank(keys: NDArray[np.uint16], sizes: NDArray[np.int64], places: NDArray[np.int64], /) -> None:
    """Fill `sizes` with the number of rows for each key, and `places` with each row's place in their order."""
