"""Keeps track of the members who need a value, so that it is lowered only for their years.

`pension` reads the balance in each member's year of retirement, and is therefore lowered for all years up to the
last retirement. A fund that pays this year's new pensions must not wait for those years: their interest may follow
funding ratios that depend on this very payment. `only_if` names the members, and each branch within narrows them.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from planspec.ir.nodes import OPEN, Booleans, Floats, Node
from planspec.lower.frames import Environment
from planspec.lower.provenance import CallMark
from planspec.model.expressions import Call
from planspec.resolve.functions import arguments_of
from planspec.support.problems import Problem

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_Branch = tuple[Node, int]
"""The index of a choice, with the value that it must have."""
_Done = TypeVar("_Done")


class Needs:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        self.branches: tuple[_Branch, ...] = ()
        """What is being lowered is needed only by those who take these. If there are none, by everyone."""
        self._year = lowerer.builder.zero
        self._decisive = 0
        """How many of the branches, from the outermost on, have narrowed a span in the rule that is being lowered."""
        self._masks: dict[_Branch, Booleans] = {}
        self._values: dict[Node, Floats] = {}

    def only_if(self, call: Call, env: Environment) -> Node:
        lowerer, builder, arguments = self._lowerer, self._builder, arguments_of(call)
        condition = lowerer.expression(arguments["condition"], env)
        is_measurable = condition.known is None and lowerer.probe.knows_all_rows and not condition.free & OPEN

        def value() -> Node:
            if is_measurable and not self._mask((condition, 1)).any():
                return builder.problem(Problem("no member was expected to take this branch", call.span))
            with self.everyone(), lowerer.notes.under(condition, 1):
                if is_measurable:
                    self.restrict(condition, env.frame.year)
                return lowerer.expression(arguments["x"], env)

        found = builder.branch(condition, value, lambda: builder.zero)
        return lowerer.marked(CallMark(call, env), found, condition)

    def restrict(self, condition: Node, year: Node) -> None:
        """From now on, only those for whom the condition holds need the values of this year."""
        self.branches, self._year = ((condition, 1),), year

    @contextmanager
    def everyone(self) -> Iterator[None]:
        outer = self.branches, self._year, self._decisive
        self.branches = ()
        try:
            yield
        finally:
            self.branches, self._year, self._decisive = outer

    def narrow(self, index: Node, value: int) -> None:
        """Enter a branch that is taken where `index` has this value. The caller puts the `branches` back."""
        outer = self.branches
        # A condition on a total is left out, as it would have to run the fund's whole history.
        if outer and not index.free & (OPEN | self._lowerer.probe.everyone().free):
            self.branches = (*outer, (index, value))

    def lowered(
        self,
        memo: Hashable,
        year: Node,
        done: dict[Hashable, _Done | None],
        lower: Callable[[Hashable], _Done],
    ) -> _Done:
        """Lower a rule. Its result stands in `done` for everyone, unless the members have made a difference."""
        if year is not self._year and year.known is not None:
            # A value of another year is carried forward, and so is sure to be needed by others too.
            with self.everyone():
                return lower(memo)
        branches, outer = self.branches, self._decisive
        for count in range(1, len(branches) + 1):
            if found := done.get((memo, branches[:count])):
                self._decisive = max(outer, count)
                return found
        self._decisive = 0
        found = lower((memo, branches))
        done[(memo, branches[: self._decisive]) if self._decisive else memo] = found
        self._decisive = max(outer, min(self._decisive, len(branches)))
        return found

    def span(self, node: Node, exactly: bool = True) -> tuple[int, int]:
        """Return the least and greatest value of a whole-numbered formula among the members who need it.

        Unless it is asked for `exactly`, the branches within `only_if` are not worth running, and do not count.
        """
        if not self.branches or node.known is not None or node.free & OPEN:
            return self._lowerer.probe.span(node)
        base, offset = self._builder.split_offset(node)
        if base not in self._values:
            self._values[base] = self._run(base)
        values = self._values[base]
        found, chosen = _ends(values, offset), np.ones(len(values), np.bool_)
        for count, branch in enumerate(self.branches if exactly else self.branches[:1], 1):
            chosen &= self._mask(branch)
            if (ends := _ends(values[chosen], offset)) != found:
                found, self._decisive = ends, max(self._decisive, count)
        return found

    def _mask(self, branch: _Branch) -> Booleans:
        if branch not in self._masks:
            self._masks[branch] = self._run(branch[0]) == branch[1]
        return self._masks[branch]

    def _run(self, node: Node) -> Floats:
        runner = self._lowerer.probe.runner
        return np.broadcast_to(runner.run([node])[0], runner.count)


def _ends(values: Floats, offset: float) -> tuple[int, int]:
    low, high = (float(end.reduce(values, initial=np.nan)) + offset for end in (np.fmin, np.fmax))
    return (0, -1) if math.isnan(low) else (int(low), int(high))
