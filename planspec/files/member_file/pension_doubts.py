"""Signs that the columns about pensions do not mean what they were taken for."""

import re

import numpy as np

from planspec.files.member_file.columns import Mask
from planspec.files.member_file.interpretation import Interpretation
from planspec.files.member_file.salaries import is_monthly, says_yearly
from planspec.files.member_file.statuses import CHILD, TEMPORARY
from planspec.files.member_file.vocabulary import words_of
from planspec.model.core_names import (
    DISABILITY_DEGREE,
    DRAWN_DISABILITY_SHARE,
    MEMBER_STATUS,
    PENSION_IN_PAYMENT,
)
from planspec.model.members import Coded
from planspec.model.origin import DoubtChoice
from planspec.support.notes import warning

_MONTHLY_LOOKING = 5_000
"""Where the median pension of adults is below this, pensions were more likely given by the month."""


def question_pensions(found: Interpretation, pensioners: Mask, are_needed: bool, is_converted: bool) -> None:
    """Look at the pensions of those who take part. `is_converted` says that a formula is laid over them."""
    _question_degrees(found, ~pensioners)
    if PENSION_IN_PAYMENT not in found.values or not found.matcher.inputs[PENSION_IN_PAYMENT].is_new:
        return
    draws = found.numbers(PENSION_IN_PAYMENT) > 0
    matters = draws if are_needed or pensioners.all() else draws & ~pensioners
    if matters.any() and not is_converted:
        _question_size(found, draws, are_needed)
    for place, name in (*((at, name) for name, at in found.places.items()), *found.further.items()):
        if name == MEMBER_STATUS:
            column = found.field_at(place, name)
            is_temporary = matters & column.distinct.where(lambda text: re.search(TEMPORARY, words_of(text)))
            if is_temporary.any():
                column.note(warning("members.bridging_pension", rows=column.rows_where(is_temporary)))


def _question_size(found: Interpretation, draws: Mask, are_needed: bool) -> None:
    column, statuses = found.fields[PENSION_IN_PAYMENT], found.values.get(MEMBER_STATUS)
    if isinstance(statuses, Coded):
        draws = draws & (statuses.codes != CHILD)
    if not draws.any() or column.header == PENSION_IN_PAYMENT or says_yearly(column.header):
        return
    is_chosen = PENSION_IN_PAYMENT in found.chosen
    is_small = np.median(found.numbers(PENSION_IN_PAYMENT)[draws]) < _MONTHLY_LOOKING
    if not (is_monthly(column.header) if is_chosen else is_small):
        return
    monthly = DoubtChoice(set={PENSION_IN_PAYMENT: "12*inherited"})
    yearly = DoubtChoice(set={PENSION_IN_PAYMENT: "1*inherited"})
    # Where pensioners are not asked for, the file may be a stored one, which must not be refused.
    if are_needed and not is_chosen:
        hint = f"for 12 pensions a year, say {monthly}; if they are yearly, {yearly}"
        column.fault("the pensions are so small that they look monthly", hint, None, [monthly, yearly])
    else:
        column.note(warning("members.low_pensions", choice=str(monthly)), [monthly, yearly])


def _question_degrees(found: Interpretation, active: Mask) -> None:
    """An export's degree of disability is today's. Without a pension, the plan takes it for that of a new claim."""
    column = found.fields.get(DISABILITY_DEGREE)
    if not column or found.matcher.meanings(column.header) or DISABILITY_DEGREE in found.chosen:
        return
    draws = (found.numbers(PENSION_IN_PAYMENT) > 0) | (found.numbers(DRAWN_DISABILITY_SHARE) >= 0)
    if (odd := active & (found.numbers(DISABILITY_DEGREE) > 0) & ~draws).any():
        column.note(warning("members.degree_without_pension", rows=column.rows_where(odd)))
