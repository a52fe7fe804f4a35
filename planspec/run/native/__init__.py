"""The compiled kernel: arithmetic, comparisons and choices, with the same bits as NumPy gives."""

import os
from functools import cache


def is_on() -> bool:
    return not os.environ.get("PLANSPEC_NO_KERNEL") and is_built()


@cache
def is_built() -> bool:
    try:
        from planspec.run.native import _machine  # noqa: F401
    except ImportError:
        return False
    return True
