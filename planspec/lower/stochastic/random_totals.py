"""Decides which exact methods hold for a random value that sums over members.

An exact method treats a draw as one variable. Inside a total, each member may have a variable of their own: that of
another year, or with another distribution. Or they share the variable, and their break points differ.
"""

from collections.abc import Iterable

from planspec.ir.nodes import OPEN, PATH, Node, Op, in_order
from planspec.ir.tolerance import Tolerance
from planspec.lower.probe import BoundsProbe
from planspec.numerics.draws import Draw, draws_in, year_of
from planspec.numerics.totals import OVER_ALL, PER_GROUP, Total, is_fund_wide
from planspec.symbolic.piecewise import Splitter, linear_form


def random_totals(value: Node) -> list[Node]:
    """Return the operations in `value` that need all members at once, and differ between paths."""
    return [
        node for node in in_order([value], depending_on=PATH) if node.op == Op.CUSTOM and node.payload.gathers
    ]


class RandomTotals:
    """Tests what the members of a total have in common. Each test holds for a value without totals."""

    def __init__(self, probe: BoundsProbe) -> None:
        self._probe, self._builder = probe, probe.builder

    def share_years(self, value: Node) -> bool:
        return all(self._shared(map(year_of, draws_in(total)), total) for total in random_totals(value))

    def share_distributions(self, value: Node) -> bool:
        return all(
            self._shared(_parameters(draw), total)
            for total in random_totals(value)
            for draw in draws_in(total)
        )

    def share_break_points(self, value: Node, splitter: Splitter) -> bool:
        return all(
            self._shared(piece.lows | piece.highs, total)
            for total in random_totals(value)
            for piece in splitter.split(total)
        )

    def _shared(self, nodes: Iterable[Node], total: Node) -> bool:
        """Tell whether each node has one value for all members whom `total` joins."""
        varying = [node for node in nodes if node.free & ~OPEN and not is_fund_wide(node)]
        if (
            not isinstance(total.payload, Total)
            or total.args[1].free & OPEN
            or not self._probe.knows_all_rows
        ):
            return not varying
        return all(not node.free & OPEN and self._equals_its_average(node, total) for node in varying)

    def _equals_its_average(self, node: Node, total: Node) -> bool:
        builder = self._builder
        summed, count = (builder.custom(total.payload, one, total.args[1]) for one in (node, builder.one))
        return self._probe.span(Tolerance(builder).compare("==", node, builder.div(summed, count))) == (1, 1)

    def as_normal(self, value: Node) -> Node | None:
        """Rewrite `value` with one normal draw in place of its total, if that total is normally distributed.

        It is, where each member's amount is linear in one normal draw. Members with the same year of the draw
        move together, so their standard deviations add up. Years are independent, so their variances add up.
        """
        builder, totals, draws = self._builder, random_totals(value), draws_in(value)
        if len(totals) != 1 or len(draws) != 1 or totals[0].payload is not OVER_ALL:
            return None
        (total,), (draw,), (addend, everyone) = totals, draws, totals[0].args
        if draw.payload.distribution != "normal" or draw in in_order([value], given={total}):
            return None
        shock, mean, sd = draw.args
        if (mean.free | sd.free | year_of(draw).free) & PATH or not (
            line := linear_form(builder, addend, draw)
        ):
            return None
        offset, slope = line
        own_sd = builder.mul(slope, sd)
        sd_in_year = builder.custom(PER_GROUP, own_sd, builder.add(year_of(draw), everyone))
        variance = builder.custom(OVER_ALL, builder.mul(own_sd, sd_in_year), everyone)
        normal = builder.custom(
            Draw("normal", draw.payload.name),
            builder.custom(shock.payload, builder.zero, builder.path),
            builder.custom(OVER_ALL, builder.add(offset, builder.mul(slope, mean)), everyone),
            builder.op(Op.SQRT, builder.op(Op.MAX, variance, builder.zero)),
        )
        return builder.substitute(value, {total: normal})


def _parameters(draw: Node) -> tuple[Node, ...]:
    """Return the mean and sd, or the probabilities of a discrete draw, whose outcomes may differ by member."""
    return draw.args[1 + len(draw.args) // 2 :] if draw.payload.distribution == "discrete" else draw.args[1:]
