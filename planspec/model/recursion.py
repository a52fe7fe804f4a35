"""Room on the stack for the passes that follow a plan's nesting."""

import sys

# Enough for limits.EXPRESSION_DEPTH and limits.RULE_DEPTH. Calls from Python to Python use no C stack.
_FRAMES = 60_000


def allow_deep_recursion() -> None:
    if sys.getrecursionlimit() < _FRAMES:
        sys.setrecursionlimit(_FRAMES)
