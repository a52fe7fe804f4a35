"""Runs an equation's formula for one trial value after the other, where each is a simulation of the whole fund."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from planspec.ir.nodes import Floats, Node, Numeric, in_order
from planspec.numerics.higher_order import HigherOrderOperation, common_shape
from planspec.numerics.monte_carlo import Simulation


def simulates_totals(operation: object) -> bool:
    """Return whether this is a search with a simulation of totals in its formula."""
    if not isinstance(operation, HigherOrderOperation) or isinstance(operation, Simulation):
        return False
    formula = in_order(operation.outputs, set(operation.inputs))
    return any(isinstance(node.payload, Simulation) and node.payload.gathers for node in formula)


class Trials:
    """A formula for a search. `run` takes one value of each unknown, for all members or for each."""

    def __init__(self, unknowns: Sequence[Node], run: Callable[[dict[Node, Floats]], list[Floats]]) -> None:
        self._unknowns, self._run = unknowns, run
        self._found: dict[bytes, list[Floats]] = {}

    def __call__(self, given: Mapping[Node, Numeric]) -> list[Numeric]:
        """Return the outputs. The last axis of the unknowns is that of the members, and the others list trials."""
        values = np.broadcast_arrays(*(np.atleast_1d(given[unknown]) for unknown in self._unknowns))
        trials = common_shape(values)[:-1]
        found = [self._once([one[trial] for one in values]) for trial in np.ndindex(trials)]
        return [
            np.reshape(np.broadcast_arrays(*output), (*trials, -1)) for output in zip(*found, strict=True)
        ]

    def _once(self, values: list[Floats]) -> list[Floats]:
        key = np.array(values).tobytes()
        if key not in self._found:
            self._found[key] = self._run(dict(zip(self._unknowns, values, strict=True)))
        return self._found[key]
