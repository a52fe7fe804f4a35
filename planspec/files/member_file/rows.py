"""Which rows under the header hold members, and which hold totals, averages, titles of sections or footnotes."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from planspec.files.member_file.columns import Mask, Raw, distinct, empty_cells
from planspec.files.member_file.findings import Findings, quoted
from planspec.files.member_file.spelling import spelled, spellings
from planspec.files.member_file.vocabulary import AGE, BIRTH_NAMES, DASHES, ID
from planspec.files.sheets.cells import UNCALCULATED, Cell, is_failure, text_of
from planspec.files.sheets.long_csv import LongSheet
from planspec.files.sheets.sheet import Sheet
from planspec.model.core_names import EMPLOYER, SALARY, SEX
from planspec.model.members import Floats
from planspec.support.notes import warning

_SUMS = "total[eis]?|totaux|summen?|somm[ea]|sum|gesamt|insgesamt|ergebnis|anzahl"
_STATISTICS = (
    "durchschnitte?|durchschn|mittelwert|moyennes?|average|avg|mediane?|médiane|mediana|minimum|maximum|ø|⌀"
)
_PREFIXES = "zwischen|gesamt|teil|sub|sous|sotto|grand"
_AMBIGUOUS = "media|mean|mittel|schnitt|minimo|massimo|count|nombre"
"""Words that count only where the figures agree, since they are names of firms or people too."""
_TOTAL = re.compile(rf"(?<![\w-])(({_PREFIXES})[- ]?)?({_SUMS}|{_STATISTICS})(?![\w-])", re.IGNORECASE)
_NO_NAME = re.compile(rf"(({_PREFIXES})[- ]?({_SUMS})|{_STATISTICS})(?![\w-])", re.IGNORECASE)
_PERHAPS_TOTAL = re.compile(rf"({_AMBIGUOUS})(?![\w-])", re.IGNORECASE)
_SHORTEST_DATE = len("1.1.80")
_PHRASE = re.compile(r"^[#*]|[^\W\d]{3}.*[ :]")
_PERSON = re.compile(r"(nach|familien)?name|nom\b|(cog)?nome|(sur|last ?)name", re.IGNORECASE)


def filled(row: list[Cell]) -> list[str]:
    return [text for text in map(text_of, row) if text]


class RowSorter:
    """Looks at single rows only where the columns show that they differ from an ordinary member's."""

    def __init__(
        self,
        sheet: Sheet | LongSheet,
        header_rows: range,
        headers: list[str],
        places: Mapping[str, int],
        columns: dict[int, Raw],
        findings: Findings,
    ) -> None:
        self._sheet, self._first, self._headers = sheet, header_rows.stop, headers
        self._places, self._columns, self._findings = places, columns, findings
        self._header_texts = [filled(sheet.rows[at]) for at in header_rows]
        self._width = max(len(sheet.rows[at]) for at in header_rows)
        self._personal = [places[name] for name in (*BIRTH_NAMES, SEX) if name in places]
        self._end = self._end_of_members()
        self.kept: Mask = np.ones(len(sheet.rows) - self._first, bool)
        """For each row under the header, whether it is a member's."""
        self.skipped: dict[str, list[int]] = {}
        """The indices in the sheet of the other rows, by kind. Empty rows are not listed."""
        self._groups = [self._first]
        """Where each run of members begins. Totals and titles end one."""
        self._before: dict[int, tuple[float, int]] = {self._first: (0.0, 0)}

    def sort(self) -> None:
        wide = set(self._sheet.rows_wider_than(self._width, self._first))
        unusual = np.flatnonzero(self._unusual()) + self._first
        for at in sorted(
            wide.union(unusual.tolist(), range(max(self._end - 1, self._first), len(self._sheet.rows)))
        ):
            row = self._sheet.rows[at]
            cells = [*map(text_of, row), *[""] * (self._width - len(row))]
            if (kind := self._kind_of(at, cells)) == "member":
                continue
            self.kept[at - self._first] = False
            if kind:
                self.skipped.setdefault(kind, []).append(at)
            if kind in ("total", "section"):
                self._groups.append(at)

    def _unusual(self) -> Mask:
        """Mark the rows that lack a birth or a sex, or that may have the label of a total."""
        places, columns = self._places, self._columns
        for place in self._personal:
            columns[place] = distinct(columns[place])
        unusual = np.zeros(len(self.kept), bool)
        birth = next((distinct(columns[places[name]]) for name in BIRTH_NAMES if name in places), None)
        if birth:
            unusual |= birth.having([not text[:1].isdigit() for text in birth.texts])
        else:
            for place in places.values():
                unusual |= empty_cells(columns[place])
        if SEX in places:
            unusual |= distinct(columns[places[SEX]]).where(lambda text: not text or text in DASHES)
        # A total may show a head count under the ages, or a mean year of birth, but no sex beside a full date.
        has_dates = birth and all(
            len(text) >= _SHORTEST_DATE or not text[:1].isdigit() for text in birth.texts
        )
        if not (has_dates and SEX in places):
            words = [
                _SUMS,
                _STATISTICS,
                _AMBIGUOUS,
                *(re.escape(texts[0][:50]) for texts in self._header_texts),
            ]
            unusual[np.array(self._sheet.rows_with("|".join(words), self._first), int) - self._first] = True
        return unusual

    def _end_of_members(self) -> int:
        """Footnotes follow the last member: single cells that hold a phrase, in a table of several columns."""
        end, is_wide = len(self._sheet.rows), max(map(len, self._header_texts)) > 1
        while end > self._first:
            texts = filled(self._sheet.rows[end - 1])
            if texts and not (
                is_wide and len(texts) == 1 and _PHRASE.search(texts[0][:200]) and not is_failure(texts[0])
            ):
                break
            end -= 1
        return end

    def _kind_of(self, at: int, cells: list[str]) -> str:
        if not (texts := list(filter(None, cells))):
            return ""
        if at >= self._end:
            return "total" if _TOTAL.match(texts[0]) else "footnote"
        if extra := list(filter(None, cells[self._width :])):
            hint = "is a separator inside a value, or a header missing?"
            self._findings.fault(f"{quoted(extra[0])} stands beyond the last column", hint, row=at + 1)
            return ""
        if texts in self._header_texts:
            return "repeated_header"
        if self._is_total(at, cells, texts) or self._is_bare_total(at, cells, texts):
            return "total"
        if all(map(is_failure, texts)) and not any(cells[place] for place in self._places.values()):
            return "stray_formula"
        return "section" if self._is_section(at, cells, texts) else "member"

    def _cell(self, name: str, cells: list[str]) -> str:
        return cells[self._places[name]] if name in self._places else ""

    def _is_total(self, at: int, cells: list[str], texts: list[str]) -> bool:
        """Whether the row is labelled as a total or an average. A member may be called Summe, or work for Total."""
        personal = [cells[place] for place in self._personal]
        # A member's remark may hold the word too, so only an impersonal row is searched to its end.
        searched = texts if personal and not any(personal) else texts[:1]
        label = next((text for text in searched if _TOTAL.search(text[:200])), "")
        is_plain, label = bool(label), label or texts[0]
        is_employer, has_sex = self._cell(EMPLOYER, cells) == label, bool(self._cell(SEX, cells))
        has_id = self._cell(ID, cells) not in ("", label)
        if not is_plain and (has_id or has_sex or is_employer or not _PERHAPS_TOTAL.match(label)):
            return False
        if is_employer and has_id:
            return False
        birth = personal[0] if personal else None
        if birth is not None and (birth in ("", label, *DASHES) or (is_failure(birth) and not is_employer)):
            return True
        is_dated = len(birth or "") >= _SHORTEST_DATE
        if is_dated and has_sex:
            return False
        least = 1 if is_plain and not (is_employer or has_sex) else 2
        if not has_id and self._sums_up(at, least, or_mean=not is_plain):
            return True
        if is_employer or not is_plain:
            return False
        # A count of members may stand under the ages, or under the years of birth.
        is_count = bool(birth and birth.isdecimal() and len(birth) < len("1980"))
        if _NO_NAME.match(label) or birth is None or (is_count and _TOTAL.fullmatch(label.rstrip(":"))):
            return True
        if not (has_id or has_sex or is_dated):
            self._findings.note(
                warning("members.perhaps_total", personal=True, row=at + 1, label=quoted(label))
            )
        return False

    def _is_bare_total(self, at: int, cells: list[str], texts: list[str]) -> bool:
        """Whether a row with no label, id, birth or sex holds the sum or the mean of the salaries above it."""
        names = [name for name in (ID, *BIRTH_NAMES, SEX) if name in self._places]
        given = {name for name in names if self._cell(name, cells)}
        is_last = at == self._end - 1
        if names and not given:
            has_only_numbers = not any(np.isnan(spelled(text).value) for text in texts)
            return (is_last and set(texts) == {UNCALCULATED}) or (
                (is_last or bool(self._personal) or has_only_numbers)
                and self._sums_up(at, least=2, or_mean=has_only_numbers and bool(self._personal))
            )
        if is_last and given == {AGE} and len(names) > 1 and self._sums_up(at, least=2, or_mean=False):
            hint = 'if it is a total, write "Total" in it; if it is a member, give it an id'
            self._findings.fault(
                "this last row has no id, and the sum of the salaries above it", hint, row=at + 1
            )
        return False

    def _is_section(self, at: int, cells: list[str], texts: list[str]) -> bool:
        """Whether the row has only a few words, at the left. One word with a digit is rather a member's id."""
        if len(texts) > 1 or not self._personal or sum(map(bool, self._headers)) < 3 or is_failure(texts[0]):
            return False
        title, place = texts[0], cells.index(texts[0])
        is_at_left = not any(self._headers[:place]) or place == self._places.get(EMPLOYER)
        if not (is_at_left and re.search(r"[^\W\d]{3}", title)) or re.fullmatch(r"\S*\d\S*", title):
            return False
        if (
            place < len(self._headers)
            and _PERSON.match(self._headers[place])
            and at > self._first == self._groups[-1]
        ):
            self._findings.note(
                warning("members.perhaps_member", personal=True, row=at + 1, label=quoted(title))
            )
        return True

    @cached_property
    def _pay(self) -> Floats:
        values, column, kinds = spellings(self._columns[self._places[SALARY]])
        # Of the two readings of 85.000, only the greater is a salary.
        return np.nan_to_num(np.where(column.having([kind.unsure for kind in kinds]), values * 1000, values))

    def _sums_up(self, at: int, least: int, or_mean: bool) -> bool:
        """Whether the row's salary is the sum, or the mean, of all members above it or of their last group."""
        if SALARY not in self._places or not (own := self._pay[at - self._first]):
            return False
        for start in {self._first, *self._groups[-3:]}:
            pay, count = np.subtract(self._members_before(at), self._members_before(start))
            if count >= least and (abs(pay - own) <= 1 or (or_mean and abs(pay / count - own) <= 1)):
                return True
        return False

    def _members_before(self, at: int) -> tuple[float, int]:
        """Return the pay and the number of the members above a row, going on from the nearest row that is known."""
        if at not in self._before:
            known = next(row for row in reversed(self._before) if row < at)
            part = slice(known - self._first, at - self._first)
            pay, count = self._before[known]
            self._before[at] = (
                pay + self._pay[part][self.kept[part]].sum(),
                count + int(self.kept[part].sum()),
            )
        return self._before[at]
