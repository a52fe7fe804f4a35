"""What a cell of a CSV file or a workbook may hold."""

import re

Cell = str | float | bool
"""An empty cell is "". Only workbooks have numbers and booleans; their dates are texts like `1980-03-01`."""

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that a program wrote and no spreadsheet has worked out."""
_FAILURE = re.compile(r"#(N/?[ADV]|[A-ZÀ-Ü_/0]+[!?]|###+)|(Err|Fehler):5\d\d")


def text_of(cell: Cell) -> str:
    """Return the cell without blanks around it; a number with all its digits, and 60.0 as `60`."""
    if isinstance(cell, str):
        return cell.strip()
    return str(cell).lower() if isinstance(cell, bool) else repr(cell).removesuffix(".0")


def is_failure(text: str) -> bool:
    """Whether a spreadsheet shows this in place of a value, in any language: `#N/A`, `#WERT!`, `Err:502`."""
    return bool(_FAILURE.fullmatch(text))
