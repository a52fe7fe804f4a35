"""Rewrites those parts of an xlsx or ods file that Calamine would misread.

It gives a failed formula as an empty cell, a formula that was never calculated as its placeholder, and an amount
in the format `CHF #,##0.00` as a date, since it takes the H for hours.
"""

import io
import re
import zipfile
from html import unescape
from xml.etree import ElementTree

from planspec.files.sheets.cells import UNCALCULATED
from planspec.files.sheets.sheet import Merged

_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w++:)?)c\b(?P<attributes>[^<>]*+)>\s*+<(?P=prefix)f\b[^<>]*+>(?:[^<]*+</(?P=prefix)f>)?\s*+"
    rb"(?:<(?P=prefix)v\b[^<>]*+>(?:(?P<value>[^<]*+)</(?P=prefix)v>)?)?\s*+</(?P=prefix)c>"
)
_ODS_FORMULA_CELL = re.compile(rb"<table:table-cell\b(?=[^<>]*?table:formula=)([^<>]*+)>")
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Package:
    """The parts of a zipped workbook."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._settings = self._part("xl/workbook.xml")
        self._ods = self._part("content.xml")

    @property
    def is_encrypted(self) -> bool:
        return b"encryption-data" in self._part("META-INF/manifest.xml")

    @property
    def is_binary(self) -> bool:
        return "xl/workbook.bin" in self._archive.namelist()

    @property
    def counts_from_1904(self) -> bool:
        pattern = rb"""date1904=["'](1|true)|null-date [^<>]{0,80}1904"""
        return bool(re.search(pattern, self._settings or self._ods))

    def repaired(self, show_failures: bool, always: bool = False) -> bytes | None:
        """Zip the workbook anew. Unless `always`, return None if no part needs a change."""
        names = [name for name in dict.fromkeys(self._archive.namelist()) if not name.endswith("/")]
        changed = {name: new for name in names if (new := self._repair(name, show_failures))}
        if not (changed or always):
            return None
        with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
            for name in names:
                copy.writestr(name, changed.get(name) or self._part(name))
        return data.getvalue()

    def merged_in_ods(self) -> dict[str, list[Merged]]:
        """Find each sheet's cells that span several rows. Calamine tells them only for xlsx and xls."""
        if not re.search(rb'number-rows-spanned="(?!1")', self._ods):
            return {}
        tables = ElementTree.fromstring(self._ods).iter(f"{_ODS_TABLE}table")
        return {table.get(f"{_ODS_TABLE}name", ""): _spans(table) for table in tables}

    def _part(self, name: str) -> bytes:
        try:
            return self._archive.read(name)
        except KeyError:
            return b""

    def _repair(self, name: str, show_failures: bool) -> bytes | None:
        if name == "xl/styles.xml":
            new = re.sub(rb'formatCode="([^"]{1,255})"', _number_format, old := self._part(name))
        elif show_failures and name == "content.xml":
            new = _ODS_FORMULA_CELL.sub(_ods_formula, old := self._ods)
        elif show_failures and re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            has_placeholders = bool(re.search(rb'fullCalcOnLoad="(1|true)', self._settings))
            new = _mark_uncalculated(old := self._part(name), has_placeholders).replace(
                b' t="e"', b' t="str"'
            )
        else:
            return None
        return None if new == old else new


def _number_format(found: re.Match[bytes]) -> bytes:
    unquoted = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", unescape(found[1].decode(errors="replace")))
    is_amount = re.search(r"#|(?<![s.,0])0", unquoted, re.IGNORECASE)
    return b'formatCode="General"' if is_amount and re.search("(?i)[dhmsy]", unquoted) else found[0]


def _mark_uncalculated(xml: bytes, has_placeholders: bool) -> bytes:
    """Mark the formulas without a value. XlsxWriter stores 0 for all of them, and asks for a calculation."""
    if b"</f>" not in xml and b":f>" not in xml:
        return xml

    def column(cell: re.Match[bytes]) -> bytes:
        return b"".join(re.findall(rb'\br="([A-Z]+)', cell["attributes"]))

    calculated = {
        column(cell) for cell in _FORMULA_CELL.finditer(xml) if cell["value"] not in (None, b"", b"0")
    }

    def marked(cell: re.Match[bytes]) -> bytes:
        is_missing = not cell["value"] and b't="str"' not in cell["attributes"]
        if not (
            is_missing or (has_placeholders and cell["value"] == b"0" and column(cell) not in calculated)
        ):
            return cell[0]
        prefix, attributes = cell["prefix"], re.sub(rb'\st="\w*"', b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, value, prefix)

    return _FORMULA_CELL.sub(marked, xml)


def _ods_formula(cell: re.Match[bytes]) -> bytes:
    """Take the value from a failed cell, so that its text counts. Give one to a cell that has neither."""
    attributes = cell[1]
    if b'value-type="error"' in attributes:
        kept = re.sub(rb'\s(office|calcext):[\w-]+="[^"]*"', b"", attributes)
        return b'<table:table-cell office:value-type="string"%b>' % kept
    if attributes.endswith(b"/") and b"office:" not in attributes:
        value = b'office:value-type="string" office:string-value="%b"' % UNCALCULATED.encode()
        return b"<table:table-cell %b%b>" % (value, attributes)
    return cell[0]


def _spans(table: ElementTree.Element) -> list[Merged]:
    def number(element: ElementTree.Element, of: str) -> int:
        return int(element.get(f"{_ODS_TABLE}number-{of}", "1"))

    spans, top = [], 0
    for row in table.iter(f"{_ODS_TABLE}table-row"):
        left = 0
        for cell in row:
            if (height := number(cell, "rows-spanned")) > 1:
                spans.append(Merged(top, left, top + height - 1, left + number(cell, "columns-spanned") - 1))
            left += number(cell, "columns-repeated")
        top += number(row, "rows-repeated")
    return spans
