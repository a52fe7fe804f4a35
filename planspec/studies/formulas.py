"""What several studies ask of an evaluation and its formulas."""

from collections.abc import Callable, Sequence

from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import Node
from planspec.model.expressions import Expression
from planspec.model.results import Column
from planspec.numerics.totals import is_fund_wide
from planspec.syntax.parser import parse_expression


def formula_of(evaluation: Evaluation, text: str) -> Node:
    return evaluation.compile(evaluation.ask(parse_expression(text)))


def column_of(evaluation: Evaluation, text: str) -> Column:
    return evaluation.columns([evaluation.ask(parse_expression(text))])[0]


def holds(evaluation: Evaluation, condition: Expression) -> bool:
    """In the first row."""
    return bool(evaluation.columns([evaluation.ask(condition)])[0].values[0])


def are_fund_wide(nodes: Sequence[Node]) -> bool:
    """Whether some are totals, and none differs between members."""
    open_ones = [node for node in nodes if node.known is None]
    return bool(open_ones) and all(map(is_fund_wide, open_ones))


def nodes_below(top: Node, enters: Callable[[Node], bool] = lambda _: True) -> list[Node]:
    """`top` and all that it depends on, as far as `enters` lets the walk go."""
    seen, waiting = dict[Node, None](), [top]
    while waiting:
        node = waiting.pop()
        if node not in seen and enters(node):
            seen[node] = None
            waiting += node.operands
    return list(seen)
