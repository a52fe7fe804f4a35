"""XTbML, the format of the Society of Actuaries' table database, as rows of age, year and value."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from planspec.files.life_table.page import TableLocation, TablePage, TextRow
from planspec.files.life_table.words import names_factors
from planspec.support.notes import note

_NOT_MORTALITY = re.compile(r"scale|termination|claim|recovery|remarriage|factor|persistency", re.IGNORECASE)


@dataclass
class _XtbmlTable:
    axes: list[str] = field(default_factory=list)
    rows: list[TextRow] = field(default_factory=list)
    scaling: str = "0"


class _XtbmlReader:
    def __init__(self, place: TableLocation) -> None:
        self.place = place
        self.tables: list[_XtbmlTable] = []
        self.about: dict[str, str] = {}
        self.keys: list[str | None] = []
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append

    def refuse_doctype(self, *_: object) -> None:
        # Entities can only be declared in a DOCTYPE, so none is ever expanded.
        raise self.place.error(self.parser.CurrentLineNumber, "XTbML has no DOCTYPE", "remove it")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if tag == "Table":
            self.tables.append(_XtbmlTable())
        elif tag == "AxisDef" and self.tables:
            self.tables[-1].axes.append(attributes.get("id", ""))
        elif tag in ("Axis", "Y"):
            if len(self.keys) > 3:
                raise self.place.error(self.parser.CurrentLineNumber, "the table has too many axes")
            self.keys.append(attributes.get("t"))

    def end(self, tag: str) -> None:
        text = "".join(self.text).strip()
        self.text.clear()
        if tag == "Y" and self.tables:
            keys = [key.strip() for key in self.keys if key is not None]
            self.tables[-1].rows.append(TextRow(self.parser.CurrentLineNumber, [*keys, text]))
        elif tag == "ScalingFactor" and self.tables:
            self.tables[-1].scaling = text
        elif tag in ("TableName", "ContentType"):
            self.about[tag] = text
        if tag in ("Axis", "Y"):
            self.keys.pop()


def read_xtbml(text: str, name: str, sheet: str | None) -> TablePage:
    """Read one table of the file. `sheet` counts its tables from 1."""
    place = TableLocation(name)
    reader = _XtbmlReader(place)
    try:
        reader.parser.Parse(text.lstrip(), True)
    except expat.ExpatError as fault:
        raise place.error(fault.lineno, f"this is not valid XML: {expat.ErrorString(fault.code)}") from None
    content = reader.about.get("ContentType", "")
    if _NOT_MORTALITY.search(content):
        raise place.error(0, f'the file holds "{content}", not probabilities of death')
    table = _chosen(place, reader.tables, sheet)
    axes = table.axes or ["Age"]
    if any("duration" in axis.casefold() for axis in axes):
        raise place.error(0, "this is a select table, by age and duration", "use the ultimate table")
    if table.scaling.strip("0."):
        raise place.error(0, f"the values are scaled (ScalingFactor {table.scaling})", "save them as CSV")
    for row in table.rows:
        if len(row.cells) != len(axes) + 1:
            raise place.error(row.number, f"the value is not keyed by {' and '.join(axes)}")
    title = reader.about.get("TableName", "")
    if names_factors(title, is_title=True):
        raise place.error(0, f'by its name, "{title}" holds factors, not probabilities of death')
    if _holds_survivors(table, content):
        return TablePage(
            place, title, TextRow(0, [*axes, "lx"]), table.rows, notes=(note("life_table.survivors"),)
        )
    return TablePage(place, title, TextRow(0, [*axes, "qx"]), table.rows)


def _holds_survivors(table: _XtbmlTable, content: str) -> bool:
    """Tell survivors from probabilities, which the format does not: they start at 1 or more, and never rise."""
    try:
        values = [float(row.cells[-1]) for row in table.rows if row.cells[-1]]
    except ValueError:
        return False
    is_falling = len(values) > 1 and values[0] >= 1 and values[0] > values[-1]
    return is_falling and (content == "Life Table" or values == sorted(values, reverse=True))


def _chosen(place: TableLocation, tables: list[_XtbmlTable], sheet: str | None) -> _XtbmlTable:
    numbered = {str(number): table for number, table in enumerate(tables, 1)}
    if not tables:
        raise place.error(0, "this XML file holds no XTbML table")
    if sheet is None and len(tables) == 1:
        return tables[0]
    if sheet in numbered:
        return numbered[sheet]
    listed = ", ".join(f'sheet: "{at}" (by {" and ".join(table.axes)})' for at, table in numbered.items())
    message = f"the file holds {len(tables)} tables" if sheet is None else f'there is no table "{sheet}"'
    raise place.error(0, message, f"choose one with {listed}")
