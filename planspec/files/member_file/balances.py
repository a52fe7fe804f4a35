"""The opening balance of a file that has a column for the statutory part, and none that is plainly the whole."""

import re
from collections.abc import Mapping

import numpy as np

from planspec.files.member_file.findings import listing, quoted
from planspec.files.member_file.headers import FALLBACK
from planspec.files.member_file.interpretation import Interpretation
from planspec.files.member_file.vocabulary import STEMS, words_of
from planspec.model.core_names import OPENING_BALANCE
from planspec.model.origin import DoubtChoice
from planspec.support.notes import note, warning

_EXTRA_MANDATORY = (
    r"uberobl|\buob\b|ausserobl|su[rb] ?obl|sovra ?obb?l|(extra|super|supra|non|over) ?(mandatory|obb?l)"
)
_ANOTHER_THING = (
    r"projiz|voraussicht|hochger|\bmit \d|alter \d|\b[4-7]\d\b|zins|gutschrift|beitrag|satz|lohn|rente|einkauf|bezug"
    r"|heirat|eingebracht|vorjahr|\bmax|option|todes|proje|prevu|interet|taux|bonification|salaire|rachat|mariage"
    r"|apport|deces|proiet|interess|tasso|accredit|salario|rendita|decesso|interest|rate\b|credit|salary|death"
    r"|ferien|vacan|zeit|stunden"
)
"""Words by which a column about savings is not today's balance."""


def complete_balance(found: Interpretation) -> None:
    """Add the extra-mandatory part to the statutory one. Warn of any other column that may hold the whole."""
    column = found.fields.get(OPENING_BALANCE)
    if (
        not column
        or OPENING_BALANCE in found.chosen
        or found.matcher.meanings(column.header)[OPENING_BALANCE] != FALLBACK
    ):
        return
    parts = _extra_mandatory_parts(found.unread)
    if len(parts) == 1:
        part = found.field_at(parts[0], OPENING_BALANCE)
        both = found.numbers(OPENING_BALANCE), found.read_numbers(part, found.matcher.inputs[OPENING_BALANCE])
        found.values[OPENING_BALANCE] = np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))
        found.further[parts[0]] = OPENING_BALANCE
        found.findings.note(
            note("members.parts_added", first=quoted(column.header), second=quoted(part.header))
        )
        return
    fuller = [
        text
        for text in found.unread.values()
        if _is_balance(text) and not re.search("bvg|lpp", words_of(text))
    ]
    if others := list(dict.fromkeys([*fuller, *(found.unread[place] for place in parts)])):
        wholes = [text for text in fuller if not re.search(_EXTRA_MANDATORY, words_of(text))]
        choices = [DoubtChoice({OPENING_BALANCE: header}) for header in (*wholes, column.header)]
        options = " / ".join(map(str, choices))
        column.note(warning("members.fuller_balance", headers=listing(others), choices=options), choices)


def _extra_mandatory_parts(unread: Mapping[int, str]) -> list[int]:
    """Find the columns that hold what the balance has beyond its statutory part."""
    alone = rf"(davon |dont |di cui |of which |anteil |part |parte )?({_EXTRA_MANDATORY})\w*( chf| anteil| teil| part)?"
    return [
        place
        for place, header in unread.items()
        if re.fullmatch(alone, words_of(header))
        or (_is_balance(header) and re.search(_EXTRA_MANDATORY, words_of(header)))
    ]


def _is_balance(header: str) -> bool:
    words = words_of(header)
    return bool(re.search(STEMS[OPENING_BALANCE], words)) and not re.search(_ANOTHER_THING, words)
