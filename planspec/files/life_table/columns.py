"""Which columns of a page hold the values, and what those values are."""

from dataclasses import dataclass, replace

from planspec.files.life_table.page import Page
from planspec.files.life_table.words import is_plain_value, key_of, meaning_of, sex_of, suffix_of
from planspec.support.problems import did_you_mean
from planspec.support.wording import first_few

NOT_QX = "central death rates (mx) are not chances of dying (qx)"
_MOST_LISTED = 12


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    measure: str | None
    sex: str | None
    year: int | None


def key_columns(page: Page) -> dict[str, int]:
    keys: dict[str, int] = {}
    for index, heading in enumerate(page.headings.cells):
        key = key_of(heading)
        if key and keys.setdefault(key, index) != index:
            _require_equal_columns(page, keys[key], index)
    return keys


def _require_equal_columns(page: Page, first: int, second: int) -> None:
    for row in page.rows:
        if row.cell(second) and row.cell(first) != row.cell(second):
            names = f'"{page.headings.cell(first)}" and "{page.headings.cell(second)}"'
            raise page.place.error(row.number, f"the columns {names} disagree", "keep one of them")


def value_columns(page: Page, wanted: str | None, has_indicator: bool) -> list[Column]:
    """The columns to read: those asked for, else the chances of dying, else the survivors."""
    columns = _described(page)
    if wanted is not None and not has_indicator:
        chosen = _asked_for(page, columns, wanted)
    else:
        chosen = _likeliest(page, columns)
    seen: dict[tuple[str | None, int | None], Column] = {}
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


def _described(page: Page) -> list[Column]:
    headings = {at: text for at, text in enumerate(page.headings.cells) if text and not key_of(text)}
    has_y = any(suffix_of(heading) == "y" for heading in headings.values())
    by_suffix: dict[str | None, str] = {"x": "male", "y": "female"} if has_y else {}
    columns = []
    for index, heading in headings.items():
        meaning = meaning_of(heading)
        sex = sex_of(heading) or by_suffix.get(suffix_of(heading))
        columns.append(Column(index, heading, meaning.measure, sex, meaning.year))
    return columns


def _asked_for(page: Page, columns: list[Column], wanted: str) -> list[Column]:
    wanted = " ".join(wanted.split())
    chosen = [column for column in columns if column.heading == wanted]
    chosen = chosen or [column for column in columns if column.heading.casefold() == wanted.casefold()]
    if not chosen and wanted in ("qx", "lx"):
        chosen = [column for column in columns if column.measure == wanted[0]]
    if not chosen:
        hint = did_you_mean(wanted, [column.heading for column in columns]) or _choose(columns)
        raise page.place.error(page.headings.number, f'there is no column "{wanted}"', hint)
    if chosen[0].measure in ("m", "other"):
        message = f'the column "{chosen[0].heading}" holds neither chances of dying (qx) nor survivors (lx)'
        raise page.place.error(page.headings.number, message, NOT_QX if chosen[0].measure == "m" else "")
    return [replace(column, year=None) for column in chosen] if len(chosen) == 1 else chosen


def _likeliest(page: Page, columns: list[Column]) -> list[Column]:
    for measure in ("q", "l"):
        if chosen := [column for column in columns if column.measure == measure]:
            return chosen
    unnamed = [column for column in columns if column.measure is None]
    if chosen := [
        column for column in unnamed if column.sex or column.year or is_plain_value(column.heading)
    ]:
        return chosen
    hint = NOT_QX if any(column.measure == "m" for column in columns) else _choose(unnamed)
    raise page.place.error(page.headings.number, "no column is headed qx or lx", hint)


def _choose(columns: list[Column]) -> str:
    if not columns:
        return "head the chances of dying qx, or the survivors lx"
    listed = first_few((f'"{column.heading}"' for column in columns), _MOST_LISTED)
    return f"name the one to read with column: {listed}"
