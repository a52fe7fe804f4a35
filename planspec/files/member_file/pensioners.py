"""The status and the pension in payment of each member, from all that a table says about them."""

import datetime
import re

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import Mask
from planspec.files.member_file.interpretation import Interpretation
from planspec.files.member_file.new_columns import try_column
from planspec.files.member_file.salaries import is_monthly
from planspec.files.member_file.spelling import spellings
from planspec.files.member_file.statuses import (
    CHILD,
    DISABLED,
    PARTNER,
    RETIRED,
    SPOUSE,
    STATUSES,
    UNKNOWN,
    Statuses,
    names_pensioners,
    read_statuses,
    status_of,
    statuses_by_section,
    tells_statuses,
)
from planspec.files.member_file.vocabulary import AGE, words_of
from planspec.model.core_names import (
    BIRTH_YEAR,
    DISABILITY_DEGREE,
    DRAWN_DISABILITY_SHARE,
    EXIT_DATE,
    MEMBER_STATUS,
    PARTIAL_RETIREMENT_AGE,
    PENSION_IN_PAYMENT,
    SALARY,
)
from planspec.model.members import Coded, Numbers
from planspec.model.origin import DoubtChoice
from planspec.support.notes import note, warning

_CLASSIFICATION = r"art\b|typ|tipo|stat[ou]|[kc]ategor|grupp|group|kreis|genre|genere|class|klasse|\bkind\b"
_IN_PAYMENT = r"laufend|en cours|in corso|payment"
_OLDEST_ORPHAN = 25


def read_pensioners(found: Interpretation, title: str | None, are_needed: bool) -> Mask:
    """Fill in both inputs, and mark the pensioners.

    `title` names a table that is meant for pensioners. With `are_needed`, their pensions must be readable.
    """
    spec, count = found.matcher.inputs.get(MEMBER_STATUS), found.table.count
    if spec is None or not spec.is_new or found.chosen.get(MEMBER_STATUS) == "":
        return np.zeros(count, bool)
    has_pensions = PENSION_IN_PAYMENT in found.fields or found.candidates(PENSION_IN_PAYMENT)
    has_statuses = MEMBER_STATUS in found.fields or found.candidates(MEMBER_STATUS) or found.table.sections
    if not (has_pensions or has_statuses or title is not None or _classifications(found)):
        return np.zeros(count, bool)
    salaries, is_paid = found.numbers(SALARY), np.full(count, title is None)
    if SALARY in found.fields:
        is_paid = (salaries != 0) & ~found.fields[SALARY].empty
        if np.isnan(salaries[is_paid]).any():
            is_paid &= ~found.fields[SALARY].dashes
    is_told = MEMBER_STATUS in (*found.fields, *found.codes, *found.table.headers)
    stated = _stated(found, is_paid & (SALARY in found.fields))
    codes, partly, gone = stated or Statuses(np.full(count, UNKNOWN, np.int8), *np.zeros((2, count), bool))
    codes = np.where(codes == UNKNOWN, statuses_by_section(found.table), codes)
    _tell_by_filled_column(found, codes, is_paid)
    kinds, codes = codes, np.where(partly & is_paid, 0, codes)
    is_disabled = (found.numbers(DISABILITY_DEGREE) > 0) | (found.numbers(DRAWN_DISABILITY_SHARE) > 0)
    is_saving = is_paid & ~partly & ~is_disabled & (codes <= 0) & ~(found.numbers(PARTIAL_RETIREMENT_AGE) > 0)
    is_strict = are_needed and bool((codes > 0).any() or title is not None)
    are_expected = _read_pensions(
        found, np.where(is_disabled & (kinds <= 0), DISABLED, kinds), is_saving, is_strict
    )
    draws = found.numbers(PENSION_IN_PAYMENT) > 0
    if title is not None or not are_expected:
        _guess(found, codes, ~is_paid if title is not None else draws & ~is_paid & np.isnan(salaries), title)
    _tell_orphans(found, codes, title)
    # A salary and no pension weigh more than a word, unless the user has vouched for the column.
    earns = (codes > 0) & (salaries > 0) & (title is None) & (not is_told)
    codes[earns & ~draws] = 0
    pensioners = codes > 0
    if stated or pensioners.any():
        found.values[MEMBER_STATUS] = Coded(np.maximum(codes, 0), STATUSES)
    for kind, odd in (
        ("pensioner_with_salary", earns & draws),
        ("active_by_salary", earns & ~draws),
        ("pension_without_salary", ~pensioners & draws & (salaries == 0) & ~partly),
        ("gone", gone & np.isnan(found.numbers(EXIT_DATE))),
    ):
        if odd.any():
            found.findings.note(warning(f"members.{kind}", rows=found.table.rows_where(odd)))
    if are_needed and pensioners.any():
        _require_pensions(found, pensioners)
    return pensioners


def _classifications(found: Interpretation) -> list[int]:
    """Find the unread columns that sort members into kinds, and may have the status under any name."""
    return [place for place, header in found.unread.items() if re.search(_CLASSIFICATION, words_of(header))]


def _stated(found: Interpretation, is_paid: Mask) -> Statuses | None:
    """Read the column with the status. Of several, such as "Status" and "Rentenart", the more exact one counts."""
    codes = found.codes.get(MEMBER_STATUS, {})
    if MEMBER_STATUS in found.fields:
        return read_statuses(found.fields[MEMBER_STATUS], codes, is_strict=True)
    columns = {place: found.field_at(place, MEMBER_STATUS) for place in found.candidates(MEMBER_STATUS)}
    telling = [place for place, column in columns.items() if tells_statuses(column, is_paid)]
    if not telling and not is_paid.all():
        columns |= {place: found.field_at(place, MEMBER_STATUS) for place in _classifications(found)}
        telling = [
            at for at, one in columns.items() if (one.distinct.where(names_pensioners) & ~is_paid).any()
        ]
    joined = None
    for place in telling or (list(columns)[:1] if codes else ()):
        own = read_statuses(columns[place], codes, columns[place].header == MEMBER_STATUS or not telling)
        if joined is None:
            joined = own
            found.take(MEMBER_STATUS, place)
        else:
            found.further[place] = MEMBER_STATUS
            # An active member's row may name the kind of a partial pension.
            partly = joined.partly | own.partly | ((joined.codes == 0) & (own.codes > 0))
            joined = Statuses(np.maximum(joined.codes, own.codes), partly, joined.gone | own.gone)
    return joined


def _read_pensions(found: Interpretation, kinds: NDArray[np.int8], is_saving: Mask, is_strict: bool) -> bool:
    """Take the pensions in payment. Return whether the column has expected pensions too, as "Altersrente" may."""
    places = found.candidates(PENSION_IN_PAYMENT)
    plain = [place for place in places if re.search(_IN_PAYMENT, words_of(found.table.headers[place]))]
    if not places or (is_saving.all() and not plain):
        return False
    if len(plain or places) == 1:
        try_column(found, PENSION_IN_PAYMENT, is_strict, plain or places)
    elif is_strict or (kinds == DISABLED).any():
        _read_pensions_by_kind(found, plain or places, kinds, is_strict)
    pensions = found.numbers(PENSION_IN_PAYMENT)
    expected = is_saving & (pensions > 0)
    if plain or not expected.any():
        return False
    if expected.sum() <= is_saving.sum() / 2:
        found.fields[PENSION_IN_PAYMENT].note(
            warning("members.active_with_pension", rows=found.table.rows_where(expected))
        )
        return False
    found.values[PENSION_IN_PAYMENT] = np.where(expected, np.nan, pensions)
    found.fields[PENSION_IN_PAYMENT].note(note("members.expected_pensions"))
    return True


def _filled_by_kind(found: Interpretation, places: list[int]) -> list[tuple[int, int, Mask]]:
    """Return each column's kind of pension, its place, and the members who have an amount in it."""
    headers, cells = found.table.headers, found.table.cells
    return [(status_of(headers[at]).code, at, spellings(cells(at)).values > 0) for at in places]


def _tell_by_filled_column(found: Interpretation, codes: NDArray[np.int8], is_paid: Mask) -> None:
    """Where each kind of pension has a column, the one that is filled tells the status. An own pension goes first."""
    places = found.candidates(PENSION_IN_PAYMENT)
    if len(places) < 2 or not ((codes == UNKNOWN) & ~is_paid).any():
        return
    columns = sorted(_filled_by_kind(found, places), key=lambda column: column[0])
    are_expected = any((filled & is_paid).sum() > is_paid.sum() / 2 for _, _, filled in columns)
    if not are_expected and columns[0][0] > 0 and columns[0][0] != columns[-1][0]:
        for kind, _, filled in columns:
            if (told := filled & ~is_paid & (codes == UNKNOWN)).any():
                _assume(found, codes, told, kind)


def _read_pensions_by_kind(
    found: Interpretation, places: list[int], kinds: NDArray[np.int8], is_strict: bool
) -> None:
    """Give each pensioner the column for their status. A retired member's "Ehegattenrente" is not in payment."""
    columns = _filled_by_kind(found, places)
    amounts = sum((filled & (kinds == kind)).astype(np.int8) for kind, _, filled in columns)
    if np.max(amounts) > 1 or any(kind == UNKNOWN for kind, _, _ in columns) or not (kinds > 0).any():
        try_column(found, PENSION_IN_PAYMENT, is_strict, places)
        return
    pensions: Numbers = np.full(found.table.count, np.nan)
    for kind, place, _ in columns:
        if (kinds == kind).any():
            if (first := found.places.pop(PENSION_IN_PAYMENT, None)) is not None:
                found.further[first] = PENSION_IN_PAYMENT
            try_column(found, PENSION_IN_PAYMENT, is_strict, [place])
            if PENSION_IN_PAYMENT in found.places:
                pensions = np.where(
                    kinds == kind, np.fmax(found.numbers(PENSION_IN_PAYMENT), pensions), pensions
                )
    if PENSION_IN_PAYMENT in found.fields:
        found.values[PENSION_IN_PAYMENT] = pensions


def _guess(found: Interpretation, codes: NDArray[np.int8], draws: Mask, title: str | None) -> None:
    """Give a status to those who draw a pension and have none, by the table's title or the pension's header."""
    if not (unknown := draws & (codes == UNKNOWN)).any():
        return
    header = found.fields[PENSION_IN_PAYMENT].header if PENSION_IN_PAYMENT in found.fields else ""
    code = max(status_of(title or "").code, status_of(header).code, RETIRED)
    column = found.fields.get(MEMBER_STATUS)
    if column and (strange := unknown & ~column.empty).any():
        column.note(warning("members.status_unknown", rows=column.rows_where(strange), status=STATUSES[code]))
        codes[strange] = code
        unknown &= ~strange
    if unknown.any():
        _assume(found, codes, unknown, code)


def _assume(found: Interpretation, codes: NDArray[np.int8], members: Mask, code: int) -> None:
    codes[members] = code
    found.findings.note(
        note("members.status_guessed", rows=found.table.rows_where(members), status=STATUSES[code])
    )


def _tell_orphans(found: Interpretation, codes: NDArray[np.int8], title: str | None) -> None:
    """A word such as "Hinterlassene" covers spouses and orphans. Where nothing says which, the age does."""
    if MEMBER_STATUS in found.codes or not (codes == SPOUSE).any():
        return

    def names_partner(text: str) -> bool:
        return bool(re.search(PARTNER, words_of(text)))

    ages = np.fmax(found.numbers(AGE), datetime.date.today().year - found.numbers(BIRTH_YEAR))
    orphans = (codes == SPOUSE) & (ages <= _OLDEST_ORPHAN) & (not names_partner(title or ""))
    if column := found.fields.get(MEMBER_STATUS):
        orphans &= ~column.distinct.where(names_partner)
    if orphans.any():
        codes[orphans] = CHILD
        found.findings.note(note("members.young_survivors", rows=found.table.rows_where(orphans)))


def _require_pensions(found: Interpretation, pensioners: Mask) -> None:
    """Keep a pension from falling back on its default of 0."""
    if column := found.fields.get(PENSION_IN_PAYMENT):
        hint = "fill in the yearly pension, or 0 if none is paid"
        is_missing = np.isnan(found.numbers(PENSION_IN_PAYMENT))
        if PENSION_IN_PAYMENT not in found.further.values():
            is_missing &= column.empty
        column.refuse_cells(
            pensioners & is_missing, lambda _: ("a pensioner's pension is missing", hint), are_empty=True
        )
    elif PENSION_IN_PAYMENT not in found.chosen:
        likely = [
            header for header in found.unread.values() if re.search("rent|rendit|pension", words_of(header))
        ]
        choices = [
            DoubtChoice(
                {PENSION_IN_PAYMENT: header},
                set={PENSION_IN_PAYMENT: "12*inherited"} if is_monthly(header) else {},
            )
            for header in likely
        ]
        options = " / ".join(map(str, choices)) or f"--column {PENSION_IN_PAYMENT}=HEADER"
        found.findings.note(warning("members.no_pensions", choices=options), choices)
