"""A pool's classes in words, for `explain` and `derive`."""

from planspec.engine.provenance import Fund, Labels, PoolMark
from planspec.ir.nodes import Node
from planspec.model.units import NUMBER, RATE, Unit, show_value


def shown(node: Node | None, unit: Unit = RATE) -> str:
    """A value that is not known rests on a draw."""
    return "random" if node is None or node.known is None else show_value(node.known, unit)


def has_salaries(pool: PoolMark) -> bool:
    return len({one.salary.known for one in pool.classes}) > 1


def method_of(fund: Fund, labels: Labels) -> str:
    return "random" if fund.method.known is None else str(labels.names(fund.method.known))


def class_lines(pool: PoolMark) -> list[str]:
    lines = []
    for one in pool.classes:
        line = f"age {one.age}: share {shown(one.share)}, rate {shown(one.rate)}"
        if has_salaries(pool):
            line += f", salary {shown(one.salary, NUMBER)}"
        lines.append(line)
    return lines


def fund_lines(pool: PoolMark, labels: Labels) -> list[str]:
    lines = []
    for fund in pool.funds:
        line = (
            f"size {shown(fund.size, NUMBER)}: {method_of(fund, labels)}, threshold {shown(fund.threshold)}"
        )
        if pool.result == "levy":
            line += f", share {shown(fund.share)}, subsidy {shown(fund.value)}"
        lines.append(line)
    return lines


def pool_lines(pool: PoolMark, labels: Labels) -> list[str]:
    return fund_lines(pool, labels) or class_lines(pool)
