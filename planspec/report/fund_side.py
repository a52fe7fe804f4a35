"""The fund's side of a comparison or a diff, as a table and a sentence."""

from collections.abc import Sequence

from planspec.report.document import Grid, GridRow
from planspec.report.words import Words
from planspec.studies.measures import FUND_MEASURES, FUND_YEARS, FundFigures


def names_of(words: Words, year: int) -> list[str]:
    years = {"year": year, "last": year + FUND_YEARS - 1, "end": year + FUND_YEARS}
    return [words(f"fund_{measure}", **years) for measure in FUND_MEASURES]


def cells_of(figures: FundFigures, words: Words, is_change: bool = False) -> list[str]:
    return [words.number(figures[name], unit, is_change) for name, unit in FUND_MEASURES.items()]


def grid(columns: Sequence[tuple[str, FundFigures, FundFigures | None]], words: Words, year: int) -> Grid:
    """Make a column for each case from its name, its figures and their changes."""
    values = [cells_of(figures, words) for _, figures, _ in columns]
    changes = [cells_of(one, words, True) if one else [""] * len(FUND_MEASURES) for _, _, one in columns]
    rows = []
    for at, name in enumerate(names_of(words, year)):
        rows += [
            GridRow([name, *(one[at] for one in values)]),
            GridRow([words("change"), *(one[at] for one in changes)], "minor"),
        ]
    return Grid([words("in_francs"), *(name for name, _, _ in columns)], rows)


def sentence(before: FundFigures, after: FundFigures, words: Words, year: int) -> str:
    losses, _, ratio, probability = (
        words("from_to", old=words.amount(before[name], unit), new=words.amount(after[name], unit))
        for name, unit in FUND_MEASURES.items()
    )
    return words("fund_answer", losses=losses, ratio=ratio, probability=probability, end=year + FUND_YEARS)
