"""A reconciliation, for a terminal."""

import numpy as np

from planspec.model.results import Column
from planspec.model.units import short_number, show_value
from planspec.report.tables import aligned, cells
from planspec.studies.reconcile.result import Pattern, Reconciliation

_MOST_LISTED = 20


def to_lines(result: Reconciliation) -> list[str]:
    title, count = f'{result.expression} against "{result.header}"', len(result.deviations)
    if result.ok:
        whom = f"all {result.compared:,} members agree" if result.compared > 1 else "the one member agrees"
        return [f"{title}: {whom} within {result.tolerance}"]
    verb = "deviates" if count == 1 else "deviate"
    head = f"{title}: {count:,} of {result.compared:,} members {verb} by more than {result.tolerance}"
    return [head, *(f"  {line}" for line in (*_in_common(result), *_table(result)))]


def _in_common(result: Reconciliation) -> list[str]:
    count = len(result.deviations)
    lines = [_sentence(one, count, result.compared - count, i > 0) for i, one in enumerate(result.patterns)]
    if (difference := result.common_difference) is not None:
        amount = show_value(abs(difference), result.unit)
        lines.append(f"for all {count:,}, the plan gives {amount} {'more' if difference > 0 else 'less'}")
    elif result.common_ratio is not None:
        lines.append(
            f"for all {count:,}, the plan gives {short_number(result.common_ratio, 5)} times as much"
        )
    elif not lines and 1 < count < result.compared:
        lines.append("nothing was found that sets them apart from the others")
    return lines


def _sentence(pattern: Pattern, deviating: int, agreeing: int, is_further: bool) -> str:
    who = f"all {deviating:,}" if pattern.deviating == deviating else f"{pattern.deviating:,} of them"
    if is_further:
        who = f"{pattern.deviating:,} more"
    text = (
        f"{who} have {pattern.condition}, against {pattern.agreeing or 'none'} of the {agreeing:,} who agree"
    )
    if pattern.alternatives:
        text += f"; the same members have {', and '.join(pattern.alternatives)}"
    return f"{text} (among so few members, this may be chance)" if pattern.may_be_chance else text


def _table(result: Reconciliation) -> list[str]:
    shown = result.deviations[:_MOST_LISTED]
    amounts = np.array([(one.plan, one.expected, one.difference) for one in shown], dtype=np.float64)
    columns = [cells(Column("", result.unit, values)) for values in amounts.T]
    rows = [(one.id, plan or "no value", *rest) for one, plan, *rest in zip(shown, *columns, strict=True)]
    lines = aligned([("id", "plan", "expected", "difference"), *rows], (False, True, True, True))
    if more := len(result.deviations) - len(shown):
        lines.append(f"and {more:,} with smaller differences; --format json lists all")
    return lines
