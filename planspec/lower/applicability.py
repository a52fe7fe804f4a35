"""Tells a result that does not apply from one that has failed.

`not_applicable` is a fault like any other, so it spreads as NaN and costs nothing at run time. Only where that
matters, two more formulas are derived from a result's own: one for the reason, and one for its real errors.
"""

from collections.abc import Callable, Container, Iterable, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from planspec.ir.nodes import OPEN, Node, Op
from planspec.lower.frames import Environment
from planspec.model.expressions import Call, Text
from planspec.numerics.higher_order import HigherOrderOperation
from planspec.numerics.totals import Total
from planspec.resolve.functions import arguments_of
from planspec.support.problems import Problem, Span

if TYPE_CHECKING:
    from planspec.lower.expressions import Lowerer

_Reasons = frozenset[Node]
"""Formulas that give the number of a reason, or 0. A value does not apply where one of them is above 0."""
_NONE: _Reasons = frozenset()


class Applicability:
    def __init__(self, lowerer: "Lowerer") -> None:
        self._lowerer, self._builder = lowerer, lowerer.builder
        self.reasons: list[str] = []
        """The reason with the number n stands at the index n - 1."""
        self.left_out_of_totals: dict[tuple[str, Node], None] = {}
        """The text of each addend that may not apply, with the formula for its reason."""
        self._faults: dict[Node, _Reasons] = {}
        self._found: dict[bool, dict[Node, _Reasons]] = {False: {}, True: {}}
        self._errors: dict[Node, Node] = {}

    def not_applicable(self, call: Call, env: Environment) -> Node:
        text = arguments_of(call)["reason"]
        assert isinstance(text, Text)
        self._lowerer.stand_at(call, env)
        return self.blank(text.value, call.span)

    def blank(self, reason: str, span: Span) -> Node:
        """Build a value that does not apply."""
        if reason not in self.reasons:
            self.reasons.append(reason)
        hint = "where a value is needed, test for it first: if applies(x) then x else …"
        problem = Problem(f"a value is needed, but this does not apply: {reason}", span, hint)
        fault = self._builder.problem(problem)
        self._faults[fault] = frozenset([self._builder.const(self.reasons.index(reason) + 1)])
        return fault

    def applies(self, value: Node) -> Node:
        """Build the boolean `applies(value)`."""
        return self._or_zero(self._builder.one, value)

    def addend(self, value: Node, text: str) -> Node:
        """Build what a total adds up: the value where it applies, and 0 elsewhere."""
        if (reason := self.reason(value, on_every_draw=False)) is not self._builder.zero:
            self.left_out_of_totals[text, reason] = None
        return self._or_zero(value, value)

    def reason(self, value: Node, *, on_every_draw: bool = True) -> Node:
        """Build the number of the reason why the value does not apply. It is 0 where the value applies.

        With `on_every_draw`, a reason that holds only for some draws or trial values of an unknown does not count.
        """
        return self._largest(self._reasons_of(value, on_every_draw)) if self._faults else self._builder.zero

    def errors(self, value: Node) -> Node:
        """Build a formula that is NaN where the value has a real error, whatever the draws and unknowns are."""

        def needed(node: Node) -> Sequence[Node]:
            return self._parts(node) if node.free & OPEN or self._reasons_of(node, True) else ()

        for node in _parts_first(value, needed, self._errors):
            self._errors[node] = self._errors_in(node)
        return self._errors[value]

    def _or_zero(self, then: Node, value: Node) -> Node:
        builder = self._builder
        return builder.branch(
            self._holds(self.reason(value, on_every_draw=False)),
            lambda: builder.mul(self.errors(value), builder.zero),
            lambda: then,
        )

    def _parts(self, node: Node) -> Sequence[Node]:
        """List the nodes from which a missing value spreads to this one."""
        operation = node.payload
        if (node.known is not None and not node.is_faulty) or isinstance(operation, Total):
            return ()
        if isinstance(operation, HigherOrderOperation):
            # Its inputs may stand in branches that are not taken, so the formula itself is followed.
            own = len(node.args) - len(operation.inputs)
            inputs = zip(operation.inputs, node.args[own:], strict=True)
            changed = {old: new for old, new in inputs if old is not new}
            return [*node.args[:own], *(self._builder.substitute(one, changed) for one in operation.outputs)]
        return node.operands

    def _reasons_of(self, value: Node, on_every_draw: bool) -> _Reasons:
        found = self._found[on_every_draw]
        for node in _parts_first(value, self._parts, found):
            if node in self._faults:
                found[node] = self._faults[node]
            elif isinstance(node.payload, HigherOrderOperation) and not on_every_draw:
                found[node] = self._reasons_of(node, True)
            elif node.op == Op.CHOOSE and (parts := self._parts(node)):
                found[node] = self._reasons_of_choice(parts[0], [found[one] for one in parts], on_every_draw)
            else:
                found[node] = _NONE.union(*(found[part] for part in self._parts(node)))
        return found[value]

    def _reasons_of_choice(self, index: Node, parts: list[_Reasons], on_every_draw: bool) -> _Reasons:
        builder, (of_index, *of_branches) = self._builder, parts
        common = of_index | frozenset.intersection(*of_branches)
        others = [reasons - common for reasons in of_branches]
        if not any(others) or (on_every_draw and index.free & OPEN):
            return common
        chosen = builder.choose(index, *map(self._largest, others))
        return common | {builder.choose(self._holds(self._largest(of_index)), chosen, builder.zero)}

    def _errors_in(self, node: Node) -> Node:
        builder, reasons, is_open = self._builder, self._reasons_of(node, True), node.free & OPEN
        if not (reasons or is_open):
            return node
        parts = self._parts(node)
        errors = [self._errors[part] for part in parts]
        if node.op == Op.DIV and is_open and not (parts[1].free & OPEN or self._reasons_of(parts[1], True)):
            errors[1] = builder.div(builder.one, parts[1])
        if node.op != Op.CHOOSE:
            within = self._largest(errors)
        elif parts[0].free & OPEN:
            within = errors[0]
        else:
            has_no_index = self._holds(self.reason(parts[0]))
            within = builder.choose(has_no_index, builder.choose(parts[0], *errors[1:]), errors[0])
        return within if is_open else builder.choose(self._holds(self._largest(reasons)), node, within)

    def _holds(self, reason: Node) -> Node:
        zero = self._builder.zero
        return zero if reason is zero else self._builder.op(Op.LESS, zero, reason, zero)

    def _largest(self, nodes: Iterable[Node]) -> Node:
        ordered = sorted(set(nodes), key=lambda node: node.index) or [self._builder.zero]
        return reduce(lambda a, b: self._builder.op(Op.MAX, a, b), ordered)


def _parts_first(top: Node, parts: Callable[[Node], Sequence[Node]], done: Container[Node]) -> list[Node]:
    """List the nodes below `top` that are not done, each after its parts. A career is too deep for recursion."""
    ordered: list[Node] = []
    seen: set[Node] = set()
    waiting = [(top, False)]
    while waiting:
        node, is_ready = waiting.pop()
        if is_ready:
            ordered.append(node)
        elif node not in seen and node not in done:
            seen.add(node)
            waiting += [(node, True), *((part, False) for part in parts(node))]
    return ordered
