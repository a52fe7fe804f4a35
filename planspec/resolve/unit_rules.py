"""The units that declarations state, and those that operations give."""

import re
from dataclasses import replace

from planspec.model.expressions import (
    Expression,
    Number,
)
from planspec.model.units import (
    ANY,
    BOOLEAN,
    DATE,
    FRACTION,
    MONEY,
    NUMBER,
    PERMILLE,
    RATE,
    TEXT,
    Style,
    Unit,
)
from planspec.resolve.dates import date_hint
from planspec.resolve.graph import CLOCK, Definition
from planspec.resolve.link import BOOLEANS

_KINDS = {
    ("CHF",): MONEY,
    ("whole",): NUMBER,
    ("text",): TEXT,
    ("date",): DATE,
    BOOLEANS: BOOLEAN,
    BOOLEANS[::-1]: BOOLEAN,
}
BARE_ZERO = Unit("any")
"""The unit of a written `0`, which fits everywhere but for a date. It is told from `ANY` by identity."""
_FILE_TABLE = re.compile(r'by\b[^{]*\bfrom\s*("|file\b)')
_STYLE_ORDER = ("plain", "fraction", "permille", "percent")


def declared_unit(definition: Definition) -> Unit | None:
    if definition.kinds:
        return _KINDS.get(definition.kinds, Unit("label", labels=definition.kinds))
    if definition.field_type:
        return definition.field_type.unit
    if definition.kind == "pool":
        return PERMILLE if definition.name.endswith("levy") else RATE
    return NUMBER if definition.name in CLOCK else None


def is_bare_number(expression: Expression) -> bool:
    return isinstance(expression, Number) and not expression.unit


def fits(found: Unit, wanted: Unit) -> bool:
    if "any" in (found.kind, wanted.kind):
        return not (found is BARE_ZERO and wanted == DATE)
    is_alike = (found.kind, found.money) == (wanted.kind, wanted.money)
    return is_alike and set(found.labels) <= set(wanted.labels)


def mismatch_hint(text: str, wanted: Unit, found: Unit) -> str:
    """Suggest how to write `text` so that it has the wanted unit."""
    if wanted.is_money and found == NUMBER:
        if _FILE_TABLE.match(text):
            return 'if the file holds francs, write from file("…", unit: "CHF")'
        return f"did you mean {text} CHF?" if text[:1].isdigit() and text[-1:].isdigit() else ""
    return date_hint(text) if DATE in (wanted, found) else ""


def product(left: Unit, right: Unit, divides: bool) -> Unit:
    if "any" in (left.kind, right.kind):
        return ANY
    money = left.money + (-right.money if divides else right.money)
    if money:
        return Unit("number", money)
    if left.money:
        return RATE
    if divides:
        return FRACTION if right.style != "plain" and left.style != "plain" else left
    return replace(left, style=common_style(left, right))


def common_style(first: Unit, second: Unit) -> Style:
    return max(first.style, second.style, key=_STYLE_ORDER.index)
