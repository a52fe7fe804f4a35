"""Where the members stand in a file: which sheet, under which header, and in which rows."""

import math
import re
from functools import cache
from itertools import islice
from typing import NamedTuple

from planspec.files.member_file.headers import Matcher, listing
from planspec.files.member_file.numbers import spelled
from planspec.files.member_file.stacked import full_headers
from planspec.files.member_file.table import Findings, Table, quoted, row_list
from planspec.files.member_file.vocabulary import BIRTH_NAMES, TOTAL
from planspec.files.sheets.grid import Cell, Sheet, text_of
from planspec.support.limits import MEMBER_COLUMNS
from planspec.support.notes import note
from planspec.support.problems import did_you_mean

_MOST_TITLE_ROWS = 60
_MOST_QUOTED_ROWS = 5


class _Header(NamedTuple):
    sheet: Sheet
    at: int
    score: int


def find_table(
    sheets: list[Sheet], wanted: str | None, matcher: Matcher, findings: Findings
) -> tuple[Table, dict[str, int]]:
    """The members' rows, and the place of each name's column."""
    sheet, at, _ = _choose_sheet(sheets, wanted, matcher, findings)
    rows = sheet.rows
    headers, top, first = full_headers(rows, at, matcher)
    skipped = {"title": [index for index in range(top) if _filled(rows[index])]}
    places = matcher.assign(headers, findings)
    if not places:
        findings.raise_faults()
    kept = _member_rows(rows, first, rows[top:first], places, skipped, findings)
    for kind, indices in skipped.items():
        if indices:
            texts = listing([_filled(rows[index])[0] for index in indices], _MOST_QUOTED_ROWS)
            what, numbers = note(f"members.{kind}"), row_list([index + 1 for index in indices])
            findings.note(note("members.skipped", personal=True, what=what, rows=numbers, texts=texts))
    members = [rows[index] for index in kept]
    cells = cache(lambda place: [row[place] for row in members])
    return Table(headers, len(kept), cells, [index + 1 for index in kept]), places


def _filled(row: list[Cell]) -> list[str]:
    return [text for text in map(text_of, row) if text]


def _choose_sheet(sheets: list[Sheet], wanted: str | None, matcher: Matcher, findings: Findings) -> _Header:
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        if names == [""]:
            raise findings.failure(f"a CSV file has no sheet {quoted(wanted)}", "leave out --sheet")
        sheets = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            hint = did_you_mean(wanted, names) or f"the sheets are {listing(names)}"
            raise findings.failure(f"there is no sheet {quoted(wanted)}", hint)
    headers = [header for sheet in sheets if (header := _find_header(sheet, matcher))]
    if not headers:
        raise findings.failure("the file is empty" if wanted is None else f"sheet {quoted(wanted)} is empty")
    headers = [h for h in headers if any(map(_filled, islice(h.sheet.rows, h.at + 1, None)))] or headers
    enough = min(2, max(header.score for header in headers))
    fitting = [header for header in headers if header.score >= enough]
    fitting = [header for header in fitting if not header.sheet.hidden] or fitting
    if len(fitting) > 1 and enough:
        listed = listing([header.sheet.name for header in fitting])
        raise findings.failure(f"the sheets {listed} could each hold the members", "choose one with --sheet")
    findings.sheet = fitting[0].sheet.name
    if len(names) > 1:
        others = listing([name for name in names if name != findings.sheet])
        findings.note(note("members.sheet", sheet=quoted(findings.sheet), others=others))
    return fitting[0]


def _find_header(sheet: Sheet, matcher: Matcher) -> _Header | None:
    """The first row to name two inputs, or a better one just below it; failing that, the likeliest row."""
    filled = (at for at, row in enumerate(sheet.rows) if row and _filled(row))
    seen: list[_Header] = []
    for at in islice(filled, _MOST_TITLE_ROWS):
        texts = _filled(sheet.rows[at])[:MEMBER_COLUMNS]
        seen.append(_Header(sheet, at, matcher.score([text for text in texts if not text[0].isdigit()])))
        if len(seen) > 2 and seen[-3].score >= 2:
            return max(seen[-3:], key=lambda header: header.score)
    return max(seen, key=lambda header: (header.score, len(_filled(sheet.rows[header.at])) > 1), default=None)


def _member_rows(
    rows: list[list[Cell]],
    first: int,
    header_rows: list[list[Cell]],
    places: dict[str, int],
    skipped: dict[str, list[int]],
    findings: Findings,
) -> list[int]:
    """The indices of the members' rows, which are filled up to the header's width. Others go to `skipped`."""
    width, header_texts = max(map(len, header_rows)), list(map(_filled, header_rows))
    personal = [places[name] for name in (*BIRTH_NAMES, "sex") if name in places]
    end = _end_of_members(rows, first, is_wide=max(map(len, header_texts)) > 1)
    kept: list[int] = []
    for index in range(first, end):
        row = rows[index]
        if len(row) != width and row:
            if extra := _filled(row[width:]):
                hint = "is a separator inside a value, or a header missing?"
                findings.fault(f"{quoted(extra[0])} stands beyond the last column", hint, row=index + 1)
                continue
            row += [""] * (width - len(row))
        # What nearly every member's row has, and no other kind of row: this is the quick way through.
        if row and personal and len(birth := str(row[personal[0]])) > 3 and birth[0].isdigit():
            kept.append(index)
        elif not (texts := _filled(row)):
            continue
        elif texts in header_texts:
            skipped.setdefault("repeated_header", []).append(index)
        elif _is_total(row, texts, personal, places) or _is_bare_sum(rows, kept, index, places):
            skipped.setdefault("total", []).append(index)
        else:
            if _is_bare_sum(rows, kept, index, places, ignored="age"):
                hint = 'if it is a total, write "Total" in it; if it is a member, give it an id'
                findings.fault(
                    "this last row has no id, and the sum of the salaries above it", hint, row=index + 1
                )
            kept.append(index)
    for index in range(end, len(rows)):
        if texts := _filled(rows[index]):
            skipped.setdefault("total" if TOTAL.match(texts[0]) else "footnote", []).append(index)
    return kept


def _end_of_members(rows: list[list[Cell]], first: int, is_wide: bool) -> int:
    """Footnotes follow the last member: single cells that hold a phrase, in a table of several columns."""
    end = len(rows)
    while end > first:
        texts = _filled(rows[end - 1])
        if texts and not (
            is_wide and len(texts) == 1 and re.search(r"^[#*]|[^\W\d]{3}.*[ :]", texts[0][:200])
        ):
            break
        end -= 1
    return end


def _is_total(row: list[Cell], texts: list[str], personal: list[int], places: dict[str, int]) -> bool:
    """A member may be called Summe or work for Total, but has a birth or a sex."""
    # A member's remark may hold the word too, so only an impersonal row is searched to its end.
    searched = texts if personal and not any(text_of(row[at]) for at in personal) else texts[:1]
    label = next((text for text in searched if TOTAL.search(text[:200])), None)
    if label is None:
        return False
    is_employer = "employer" in places and text_of(row[places["employer"]]) == label
    if is_employer and "id" in places and text_of(row[places["id"]]):
        return False
    if personal and text_of(row[personal[0]]) in ("", "-", label):
        return True
    if is_employer:
        return False
    # A count of members or an average may stand under the ages.
    return not personal or bool(TOTAL.fullmatch(label.rstrip(":")) and text_of(row[personal[0]]).isdecimal())


def _is_bare_sum(
    rows: list[list[Cell]], kept: list[int], index: int, places: dict[str, int], ignored: str = ""
) -> bool:
    """Whether a last row with no label, id, birth or sex holds the sum of the salaries above it."""
    personal = [places[name] for name in ("id", *BIRTH_NAMES, "sex") if name in places and name != ignored]
    for at in personal:
        if text_of(rows[index][at]):
            return False
    if not personal or "salary" not in places or len(kept) < 2:
        return False
    if any(_filled(rows[below])[1:] for below in range(index + 1, len(rows))):
        return False
    numbers = (spelled(rows[at][places["salary"]]) for at in [*kept, index])
    # Of the two readings of 85.000, only the greater is a salary.
    *salaries, last = (number.value * (1000 if number.unsure else 1) for number in numbers)
    return math.isclose(sum(salaries), last, abs_tol=1)
