"""Which sheets of a file hold members, and under which header."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from planspec.files.member_file.findings import Findings, listing, quoted
from planspec.files.member_file.headers import Matcher
from planspec.files.member_file.rows import filled
from planspec.files.member_file.stacked import full_headers
from planspec.files.member_file.statuses import holds_pensioners
from planspec.files.sheets.long_csv import LongSheet
from planspec.files.sheets.sheet import Sheet
from planspec.model.origin import DoubtChoice
from planspec.support.limits import MEMBER_COLUMNS
from planspec.support.problems import did_you_mean

_MOST_TITLE_ROWS = 60


class Headed(NamedTuple):
    """A sheet with its headers, the indices of their rows, and the number of inputs that they name."""

    sheet: Sheet | LongSheet
    headers: list[str]
    header_rows: range
    score: int


def named_sheets(
    sheets: Sequence[Sheet | LongSheet], wanted: Sequence[str], matcher: Matcher, findings: Findings
) -> list[Headed]:
    names, found = [sheet.name for sheet in sheets], []
    for name in dict.fromkeys(wanted):
        if names == [""]:
            raise findings.failure(f"a CSV file has no sheet {quoted(name)}", "leave out --sheet")
        if not (sheet := sheet_called(name, sheets)):
            hint = did_you_mean(name, names) or f"the sheets are {listing(names)}"
            raise findings.failure(f"there is no sheet {quoted(name)}", hint)
        if not (headed := _find_header(sheet, matcher)):
            raise findings.failure(f"sheet {quoted(name)} is empty")
        found.append(headed)
    return found


def sheet_called(name: str, sheets: Sequence[Sheet | LongSheet]) -> Sheet | LongSheet | None:
    return next((sheet for sheet in sheets if sheet.name.strip().casefold() == name.strip().casefold()), None)


def likely_sheets(
    sheets: Sequence[Sheet | LongSheet], matcher: Matcher, findings: Findings
) -> tuple[Headed, list[Headed]]:
    """Return the one sheet with the members, and further ones with pensioners."""
    found = [headed for sheet in sheets if (headed := _find_header(sheet, matcher))]
    if not found:
        raise findings.failure("the file is empty")
    if len(found) == 1:
        return found[0], []
    found = [
        one for one in found if any(map(filled, islice(one.sheet.rows, one.header_rows.stop, None)))
    ] or found
    pensioners = [one for one in found if holds_pensioners(one.headers, one.sheet.name, matcher)]
    others = [one for one in found if one not in pensioners and (one.score or not pensioners)] or pensioners[
        :1
    ]
    enough = min(2, max(one.score for one in others))
    fitting = [one for one in others if one.score >= enough]
    fitting = [one for one in fitting if not one.sheet.hidden] or fitting
    if len(fitting) > 1 and enough:
        names = [one.sheet.name for one in fitting]
        hint = "choose one with --sheet, or several by repeating it"
        choices = [DoubtChoice(sheet=name) for name in names]
        raise findings.failure(f"the sheets {listing(names)} could each hold the members", hint, choices)
    return fitting[0], [one for one in pensioners if one is not fitting[0] and not one.sheet.hidden]


def _find_header(sheet: Sheet | LongSheet, matcher: Matcher) -> Headed | None:
    """Take the first row to name two inputs, or a better one just below it; failing that, the likeliest row."""
    rows = ((at, texts) for at, row in enumerate(sheet.rows) if row and (texts := filled(row)))
    seen: list[tuple[int, bool, int]] = []
    for at, texts in islice(rows, _MOST_TITLE_ROWS):
        score = matcher.score([text for text in texts[:MEMBER_COLUMNS] if not text[0].isdigit()])
        seen.append((score, len(texts) > 1, -at))
        if len(seen) > 2 and seen[-3][0] >= 2:
            seen = seen[-3:]
            break
    if not seen:
        return None
    score, _, negated = max(seen)
    headers, top, first = full_headers(sheet.rows, -negated, matcher)
    return Headed(sheet, headers, range(top, first), score)
