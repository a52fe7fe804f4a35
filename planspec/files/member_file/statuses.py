"""Who is active and who draws a pension, by a column, the title of a section or the name of a sheet."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planspec.files.member_file.columns import Mask, as_cell
from planspec.files.member_file.findings import quoted
from planspec.files.member_file.headers import Matcher, places_of
from planspec.files.member_file.labels import code_key
from planspec.files.member_file.table import Field, MemberTable
from planspec.files.member_file.vocabulary import BIRTH_NAMES, STEMS, words_of
from planspec.files.sheets.cells import is_failure, text_of
from planspec.model.core_names import (
    ACTIVE,
    MEMBER_STATUS,
    PENSION_IN_PAYMENT,
    PENSIONER_STATUSES,
    SALARY,
)

STATUSES = (ACTIVE, *PENSIONER_STATUSES)
RETIRED, DISABLED, SPOUSE, CHILD = range(1, 5)
UNKNOWN = -1

_PENSIONERS = (
    r"rentner|renten ?bez|bezuger|pensionierte?\b|\bretraite(es?|s)\b|rentier|pensionne|beneficia"
    r"|pensionat|pensioner|retiree"
)
TEMPORARY = r"uberbruck|ubergangsrent|ahv ?ersatz|\bpont\b|transitori|\bponte\b|bridg"
PARTNER = r"ehegatt|witwe|partner|conjoint|veu[fv]|vedov|coniug|spouse|widow"
_ON_DIVORCE = r"scheidungs ?rent|(rente|rendita|pension).*divor|divor.*pension"
"""Like a spouse's pension, it is paid for life and leaves nothing to survivors (BVG art. 21 para. 3)."""
_ABBREVIATIONS = {
    **dict.fromkeys(("ar", "rv"), RETIRED),
    **dict.fromkeys(("ir", "ivr", "ri"), DISABLED),
    **dict.fromkeys(("er", "egr"), SPOUSE),
    **dict.fromkeys(("kr", "akr", "pkr", "ikr", "ivkr"), CHILD),
}
"""They count in a cell only. WR and RC are not here: each may be a spouse's or a child's pension."""
_WORDS = {
    CHILD: r"kind(er)?(rent|\b)|waise|orph|orfan|enfant|figli|child",
    SPOUSE: rf"{PARTNER}|hinterl|hinterbl|surviv|superstit|{_ON_DIVORCE}",
    DISABLED: r"invalid|\biv\b|\bai\b|disab|erwerbsunf",
    RETIRED: rf"{_PENSIONERS}|{TEMPORARY}|alters?rent|\balter\b|ruhestand|\bretraite\b|vieillesse|vecchiaia"
    r"|retire|old age|in pensione?\b|^(renten?|rentes|rendit[ae]|pensions?|passiv\w*|passifs?)$",
}
"""The first that fits counts: a disabled member's child draws a child's pension."""
_ACTIVE = r"\baktiv|\bacti[fv]|\battiv|^(versichert|assure|assicurat|insured)\w*$|^(nicht|non|not|kein\w*) "
_PARTLY = r"\bteil|partiel|parzial|partial|partly"
_GONE = r"ausgetr|austritt|verstorb|\bsortie?\b|decede|uscit|decedut|\bleft\b|leaver|deceased|\bin[ -]?a[ckt]ti[fv]"
_MARITAL = r"ledig|verheiratet|celibataire|\bmariee?\b|celibe|nubile|sposat|coniugat|single|married"


class Status(NamedTuple):
    """`code` is a place in `STATUSES`. One who is `partly` a pensioner is active as long as there is a salary."""

    code: int
    partly: bool = False


class Statuses(NamedTuple):
    """For each member: the code, or `UNKNOWN`; who is only partly a pensioner; who is said to have left."""

    codes: NDArray[np.int8]
    partly: Mask
    gone: Mask


def status_of(text: str) -> Status:
    words = words_of(text)
    code = next((code for code, pattern in _WORDS.items() if re.search(pattern, words)), UNKNOWN)
    if code == UNKNOWN:
        return Status(0 if re.search(_ACTIVE, words) else UNKNOWN)
    return Status(code, partly=bool(re.search(f"{_PARTLY}|{_ACTIVE}", words)))


def _status_in_cell(text: str) -> Status:
    short = _ABBREVIATIONS.get(code_key(text))
    return status_of(text) if short is None else Status(short)


def holds_pensioners(headers: Sequence[str], title: str, matcher: Matcher) -> bool:
    """Whether a table lists only pensioners, by the name of its sheet or file, or by pensions without salaries."""
    if MEMBER_STATUS not in matcher.inputs or not matcher.inputs[MEMBER_STATUS].is_new:
        return False
    if not title and SALARY in headers:
        return False
    if not any(matcher.meanings(header).keys() & {*BIRTH_NAMES} for header in headers):
        return False
    chosen = [name for name, header in matcher.chosen.items() if header and places_of(header, headers)]
    has_pay = (
        any(
            re.search(STEMS[SALARY], words_of(header)) or SALARY in matcher.meanings(header)
            for header in headers
        )
        or SALARY in chosen
    )
    has_pensions = PENSION_IN_PAYMENT in chosen or any(
        PENSION_IN_PAYMENT in (*matcher.new_meanings(header), *matcher.meanings(header)) for header in headers
    )
    said = status_of(title)
    is_titled = (
        said.code > 0 and not said.partly and (has_pensions or re.search(_PENSIONERS, words_of(title)))
    )
    return bool(is_titled) or (has_pensions and not has_pay and said.code != 0)


def names_pensioners(text: str) -> bool:
    """Whether the text can hardly mean anything but someone who draws a pension."""
    return bool(re.search(rf"{_PENSIONERS}|rente[ns]?\b|rendit|\bretraite\b|\bretired", words_of(text)))


def tells_statuses(field: Field, is_paid: Mask) -> bool:
    """Whether a column with a header such as "Status" is about pensions, and not about contracts, ranks or marriage."""
    texts = field.distinct.texts
    if any(re.search(_MARITAL, words_of(text)) for text in texts):
        return False
    if any(re.search(f"{_ACTIVE}|{_PENSIONERS}|{_GONE}|teil ?inv|retire", words_of(text)) for text in texts):
        return True
    return bool((field.distinct.where(lambda text: _status_in_cell(text).code != UNKNOWN) & ~is_paid).any())


def read_statuses(field: Field, codes: Mapping[str, str], is_strict: bool) -> Statuses:
    """Read the column. Unless `is_strict`, a word such as "fest" says nothing."""
    coded = {code_key(text_of(as_cell(code))): status_of(label) for code, label in codes.items()}
    for label in codes.values():
        if status_of(label).code == UNKNOWN:
            field.fault(f"--code gives {quoted(label)}, but {field.name} is one of {', '.join(STATUSES)}")
    column = field.distinct
    found = [coded.get(code_key(text)) or _status_in_cell(text) for text in column.texts]
    numbers = column.spread([status.code for status in found], np.int8)
    hint = f"to give it a meaning, say --code {field.name}:TEXT=LABEL"
    field.refuse(
        numbers == UNKNOWN if is_strict else column.where(is_failure),
        f"is not one of {', '.join(STATUSES)}",
        hint,
    )
    gone = column.where(lambda text: re.search(_GONE, words_of(text))) & (numbers == UNKNOWN)
    return Statuses(numbers, column.having([status.partly for status in found]), gone)


def statuses_by_section(table: MemberTable) -> NDArray[np.int8]:
    """Give each member the status that the title above says. "Partner" or "Kinder" alone may be a department."""
    found = np.full(table.count, UNKNOWN, np.int8)
    starts = [*table.sections, table.count]
    for (start, title), stop in zip(table.sections.items(), starts[1:], strict=True):
        status = status_of(title)
        if not status.partly and (status.code in (0, DISABLED) or names_pensioners(title)):
            found[start:stop] = status.code
    return found
