"""Sets the figures that papers print against what the shipped plans compute, and writes docs/published-figures.md.

The figures are in tests/published/*.toml. tests/published/README.md gives the format.
"""

import tomllib
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

import planspec

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "published-figures.md"
PAPERS = sorted((ROOT / "tests" / "published").glob("*.toml"))
SCALES = {"": 1, "CHF": 1, "%": 100, "‰": 1000, "m CHF": Decimal("1e-6"), "bn CHF": Decimal("1e-9")}
BLANK = "-"

INTRODUCTION = """# Published figures

Each figure here is computed from a shipped plan and tested. `make figures` writes this page from the data in
[tests/published](../tests/published/README.md).

A figure that stands alone is both printed and computed: the two agree at the printed digits. Where they do not, the
computed value follows in brackets. A **bold** figure is a misprint, or otherwise lies outside the table's tolerance.
"""


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Question(Strict):
    """What to compute. A column overrides its table, and a row overrides both."""

    plan: str = ""
    eval: str = ""
    set: dict[str, str | int | float | bool] = {}
    unit: Literal["", "CHF", "%", "‰", "m CHF", "bn CHF"] = ""
    tolerance: Decimal = Decimal(0)


class Column(Question):
    label: str


class Row(Column):
    printed: str


class Misprint(Strict):
    row: str
    column: str = ""
    correct: str
    remark: str = ""


class Table(Question):
    title: str
    remark: str = ""
    corner: str = ""
    columns: list[str | Column] = [""]
    rows: list[Row]
    misprints: list[Misprint] = []

    @property
    def headings(self) -> list[Column]:
        return [Column(label=one) if isinstance(one, str) else one for one in self.columns]


class Paper(Strict):
    title: str
    citation: str
    not_reproduced: list[str] = []
    table: list[Table]


@dataclass(frozen=True)
class Figure:
    """`computed` is in the unit of the print."""

    row: str
    column: str
    printed: str
    computed: Decimal
    question: Question
    misprint: Misprint | None

    def rounds_to(self, written: str) -> bool:
        return _rounded(self.computed, _digits(written)) == _number(written)

    @property
    def matches_print(self) -> bool:
        if self.printed.startswith("<"):
            return 0 <= self.computed < _number(self.printed[1:])
        distance = abs(self.computed - _number(self.printed))
        return self.rounds_to(self.printed) or distance <= self.question.tolerance

    @property
    def is_as_recorded(self) -> bool:
        """A misprint must really differ from the print, and agree with its correction."""
        if self.misprint is None:
            return self.matches_print
        return not self.matches_print and self.rounds_to(self.misprint.correct)


def _number(written: str) -> Decimal:
    return Decimal(written.replace("'", ""))


def _digits(written: str) -> int:
    return len(written.partition(".")[2])


def _rounded(value: Decimal, digits: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-digits), ROUND_HALF_UP) + 0


@cache
def read(path: Path) -> Paper:
    return Paper.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))


_load = cache(planspec.load)


def _question(table: Table, column: Column, row: Row) -> Question:
    def filled(text: object) -> str:
        written = str(text).lower() if isinstance(text, bool) else str(text)
        return written.replace("{row}", row.label).replace("{column}", column.label)

    fields = {}
    for part in (table, column, row):
        fields |= part.model_dump(include=set(Question.model_fields), exclude_unset=True)
    settings = {name: filled(value) for name, value in (table.set | column.set | row.set).items()}
    return Question(**fields | {"eval": filled(fields["eval"]), "set": settings})


@cache
def figures(path: Path, index: int) -> list[Figure]:
    """The figures of one table of a paper."""
    table, found = read(path).table[index], []
    misprints = {(one.row, one.column): one for one in table.misprints}
    for row in table.rows:
        for column, printed in zip(table.headings, row.printed.split(), strict=True):
            if printed == BLANK:
                continue
            asked = _question(table, column, row)
            value = _load(asked.plan).eval(asked.eval, set=asked.set)
            # Twelve digits, so that binary noise does not decide a tie such as 2.375.
            computed = Decimal(f"{value:.12g}") * SCALES[asked.unit]
            misprint = misprints.pop((row.label, column.label), None)
            found.append(Figure(row.label, column.label, printed, computed, asked, misprint))
    if misprints:
        raise ValueError(f'"{table.title}" has no figure for the misprints at {list(misprints)}')
    return found


def _cell(figure: Figure, with_unit: bool) -> str:
    text = figure.printed.replace("<", "&lt; ")
    if figure.misprint:
        text = f"**{text}** ({figure.misprint.correct})"
    elif figure.printed.startswith("<") or not figure.rounds_to(figure.printed):
        shown = _rounded(figure.computed, _digits(figure.printed) + 1)
        text += f" ({shown:,f})".replace(",", "'")
    return f"{text} {figure.question.unit}".strip() if with_unit else text


def _caption(table: Table, found: list[Figure]) -> str:
    plans, expressions, units, tolerances = (
        list(dict.fromkeys(getattr(one.question, field) for one in found))
        for field in ("plan", "eval", "unit", "tolerance")
    )
    text = f"`{expressions[0]}` from " if len(expressions) == 1 else "From "
    text += ", ".join(f"`{plan}`" for plan in plans)
    if len(units) == 1 and units[0]:
        text += f", in {units[0]}"
    if allowed := [f"{one:f}" for one in sorted(tolerances) if one]:
        text += f", within {allowed[0]}" + f" to {allowed[-1]}, by row" * (len(allowed) > 1)
    return f"{text}. {table.remark}".strip()


def _table(table: Table, found: list[Figure]) -> list[str]:
    with_unit = len({one.question.unit for one in found}) > 1
    cells = {(one.row, one.column): _cell(one, with_unit) for one in found}
    labels = [column.label for column in table.headings]
    grid = [[table.corner, *(label or "Figure" for label in labels)]]
    grid += [[row.label, *(cells.get((row.label, label), "") for label in labels)] for row in table.rows]
    lines = ["| " + " | ".join(line) + " |" for line in grid]
    lines.insert(1, "|---|" + "--:|" * len(labels))
    remarks = [
        f"- {', '.join(filter(None, (one.row, one.column)))}: {one.remark}"
        for one in table.misprints
        if one.remark
    ]
    return [f"### {table.title}", _caption(table, found), "\n".join(lines), "\n".join(remarks)]


def page() -> str:
    overview = ["| Publication | Figures | Equal at the printed digits | Within tolerance | Bold |"]
    overview.append("|---|--:|--:|--:|--:|")
    body = []
    for path in PAPERS:
        paper, everything = read(path), []
        body += [f"## {paper.title}", paper.citation]
        for index, table in enumerate(paper.table):
            everything += figures(path, index)
            body += _table(table, figures(path, index))
        if paper.not_reproduced:
            body += ["### Not reproduced", "\n".join(f"- {text}" for text in paper.not_reproduced)]
        bold = sum(one.misprint is not None for one in everything)
        equal = sum(not one.printed.startswith("<") and one.rounds_to(one.printed) for one in everything)
        counts = (len(everything), equal, len(everything) - equal - bold, bold)
        overview.append(f"| {paper.title} | " + " | ".join(map(str, counts)) + " |")
    return "\n\n".join(part.strip() for part in (INTRODUCTION, "\n".join(overview), *body) if part) + "\n"


def faults(path: Path, index: int) -> list[str]:
    """The figures of a table that are not as its data file says."""
    return [
        f"{path.name}, {read(path).table[index].title}, {one.row}, {one.column}: "
        f"printed {one.printed}, computed {one.computed:f}"
        for one in figures(path, index)
        if not one.is_as_recorded
    ]


def main() -> None:
    wrong = [
        line for path in PAPERS for index in range(len(read(path).table)) for line in faults(path, index)
    ]
    if wrong:
        raise SystemExit("\n".join(wrong))
    PAGE.write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    main()
