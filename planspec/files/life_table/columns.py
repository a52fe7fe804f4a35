"""Which columns of a page hold the values, and what those values are."""

from dataclasses import dataclass, replace

from planspec.files.life_table.page import TablePage
from planspec.files.life_table.words import (
    is_plain_value,
    key_of,
    meaning_of,
    names_factors,
    sexes_of,
    suffix_of,
)
from planspec.support.problems import did_you_mean
from planspec.support.wording import first_few

NOT_QX = "central death rates (mx) are not probabilities of death (qx)"
_MOST_LISTED = 12


@dataclass(frozen=True)
class ValueColumn:
    index: int
    heading: str
    measure: str | None
    sex: str | None
    year: int | None


def key_columns(page: TablePage) -> dict[str, int]:
    keys: dict[str, int] = {}
    for index, heading in enumerate(page.headings.cells):
        key = key_of(heading)
        if key and keys.setdefault(key, index) != index:
            _require_equal_columns(page, keys[key], index)
    return keys


def _require_equal_columns(page: TablePage, first: int, second: int) -> None:
    for row in page.rows:
        if row.cell(second) and row.cell(first) != row.cell(second):
            names = f'"{page.headings.cell(first)}" and "{page.headings.cell(second)}"'
            raise page.place.error(row.number, f"the columns {names} disagree", "keep one of them")


def value_columns(page: TablePage, wanted: str | None, has_indicator: bool) -> list[ValueColumn]:
    """Return the columns to read: those asked for, else the probabilities of death, else the survivors."""
    columns = _described(page)
    if wanted is not None and not has_indicator:
        chosen = _asked_for(page, columns, wanted)
    else:
        chosen = _likeliest(page, columns)
    seen: dict[tuple[str | None, int | None], ValueColumn] = {}
    for column in chosen:
        if (other := seen.setdefault((column.sex, column.year), column)) is not column:
            message = f'both "{other.heading}" and "{column.heading}" could be the column to read'
            hint = f'choose one with column: "{other.heading}"'
            same = other.heading == column.heading
            raise page.place.error(page.headings.number, message, "rename one of them" if same else hint)
    for part in ("sex", "year"):
        unclear = [column for column in chosen if getattr(column, part) is None]
        if 0 < len(unclear) < len(chosen):
            message = f'the column "{unclear[0].heading}" names no {part}, though others do'
            raise page.place.error(page.headings.number, message, _choose(chosen))
    return chosen


def _described(page: TablePage) -> list[ValueColumn]:
    headings = {at: text for at, text in enumerate(page.headings.cells) if text and not key_of(text)}
    has_y = any(suffix_of(heading) == "y" for heading in headings.values())
    by_suffix: dict[str | None, str] = {"x": "male", "y": "female"} if has_y else {}
    sexes, columns = sexes_of(headings.values()), []
    for index, heading in headings.items():
        meaning = meaning_of(heading)
        sex = sexes[heading] or by_suffix.get(suffix_of(heading))
        columns.append(ValueColumn(index, heading, meaning.measure, sex, meaning.year))
    return columns


def _asked_for(page: TablePage, columns: list[ValueColumn], wanted: str) -> list[ValueColumn]:
    wanted = " ".join(wanted.split())
    chosen = [column for column in columns if column.heading == wanted]
    chosen = chosen or [column for column in columns if column.heading.casefold() == wanted.casefold()]
    if not chosen and wanted in ("qx", "lx"):
        chosen = [column for column in columns if column.measure == wanted[0]]
    if not chosen:
        hint = did_you_mean(wanted, [column.heading for column in columns]) or _choose(columns)
        raise page.place.error(page.headings.number, f'there is no column "{wanted}"', hint)
    if chosen[0].measure in ("m", "other"):
        message = (
            f'the column "{chosen[0].heading}" holds neither probabilities of death (qx) nor survivors (lx)'
        )
        raise page.place.error(page.headings.number, message, NOT_QX if chosen[0].measure == "m" else "")
    return [replace(column, year=None) for column in chosen] if len(chosen) == 1 else chosen


def _likeliest(page: TablePage, columns: list[ValueColumn]) -> list[ValueColumn]:
    factors = [column for column in columns if names_factors(column.heading)]
    if any(column.measure in ("q", "l") for column in columns if column not in factors):
        columns = [column for column in columns if column not in factors]
    for measure in ("q", "l"):
        if chosen := [column for column in columns if column.measure == measure]:
            return chosen
    unnamed = [column for column in columns if column.measure is None and column not in factors]
    if chosen := [
        column for column in unnamed if column.sex or column.year or is_plain_value(column.heading)
    ]:
        return chosen
    if factors and not unnamed:
        message = f'the column "{factors[0].heading}" holds factors, not probabilities of death'
        raise page.place.error(page.headings.number, message, _choose([]))
    hint = NOT_QX if any(column.measure == "m" for column in columns) else _choose(unnamed)
    raise page.place.error(page.headings.number, "no column is headed qx or lx", hint)


def _choose(columns: list[ValueColumn]) -> str:
    if not columns:
        return "head the probabilities of death qx, or the survivors lx"
    listed = first_few((f'"{column.heading}"' for column in columns), _MOST_LISTED)
    return f"name the one to read with column: {listed}"
