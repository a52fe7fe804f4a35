"""Life tables from the files that people have. docs/mortality.md lists the forms."""

from dataclasses import replace

from planspec.files.life_table.assemble import assemble
from planspec.files.life_table.entries import LifeTableOptions, TableReading, read_page
from planspec.files.life_table.forms import find_pages
from planspec.files.life_table.page import TableLocation, TablePage
from planspec.files.life_table.words import meaning_of, sex_of
from planspec.model.members import LifeTable
from planspec.support.notes import note

_SEXES = ("male", "female")


def read_life_table(
    data: bytes,
    name: str,
    *,
    per_mille: bool = False,
    column: str | None = None,
    sheet: str | None = None,
    year: int | None = None,
    time: str | None = None,
) -> LifeTable:
    """Return the table in `data`, or a `PlanError` that names the row at fault. Errors call the file `name`."""
    if time not in (None, "year", "birth_year"):
        raise TableLocation(name).error(
            0, f'time: "{time}" is not known', 'write time: "year" or time: "birth_year"'
        )
    options = LifeTableOptions(per_mille, column, year, time)
    pages = find_pages(data, name, sheet)
    return assemble(name, _one_page(pages[0], options) if len(pages) == 1 else _page_a_sex(pages, options))


def _one_page(page: TablePage, options: LifeTableOptions) -> TableReading:
    reading = read_page(page, options)
    sex = sex_of(page.place.sheet) or meaning_of(page.title).sex
    if sex in _SEXES and not any(series.sex for series in reading.series):
        reading.notes.append(note("life_table.title_names_a_sex", sex=sex))
    return reading


def _page_a_sex(pages: list[TablePage], options: LifeTableOptions) -> TableReading:
    place = TableLocation(pages[0].place.file)
    hint = "choose one with " + ", ".join(f'sheet: "{page.place.sheet}"' for page in pages[:12])
    sexed = [(sex_of(page.place.sheet), page) for page in pages if sex_of(page.place.sheet) != "total"]
    if sorted(str(sex) for sex, _ in sexed) != sorted(_SEXES):
        raise place.error(0, f"{len(pages)} sheets hold a table", hint)
    readings = [(sex, read_page(page, options)) for sex, page in sexed]
    if len({reading.time for _, reading in readings}) > 1:
        raise place.error(0, "the sheets for men and women count their years differently", hint)
    whole = TableReading([], readings[0][1].time)
    for sex, reading in readings:
        if any(series.sex not in (None, sex) for series in reading.series):
            raise reading.series[0].place.error(0, f"the sheet is named for {sex}, but holds others", hint)
        whole.series += [replace(series, sex=sex) for series in reading.series]
        whole.notes += reading.notes
    return whole
