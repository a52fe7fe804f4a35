"""A row for each group of members, such as an employer's staff."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.model.expressions import Expression
from planspec.model.results import Column
from planspec.support.problems import error


def by_group(evaluation: Evaluation, columns: Sequence[Column], per: Expression) -> list[Column]:
    """The groups in the order of their first members. Nothing is summed: a group's members must agree."""
    members, name = evaluation.scenario.members, per.span.text
    if members is None:
        raise error("--per groups members, and no member file is given", per.span, "add --members FILE")
    (groups,) = evaluation.columns([evaluation.ask(per)])
    firsts: dict[object, int] = {}
    first_of = np.array([firsts.setdefault(group, row) for row, group in enumerate(groups.values.tolist())])
    for column in columns:
        own, first = column.values, column.values[first_of]
        # A blank is NaN, which differs from itself.
        if (differs := (own != first) & ((own == own) | (first == first))).any():
            row = int(differs.argmax())
            raise error(
                f"{column.name} differs between {members.describe(first_of[row])} and {members.describe(row)}, "
                f"who have the same {name}",
                hint=f"for a group's sum, ask for total(…, per: {name})",
            )
    rows = list(firsts.values())
    return [replace(column, values=column.values[rows]) for column in (groups, *columns)]
