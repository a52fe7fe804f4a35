"""The sections of a forecast: the answer, the years, the cash flows and the movement of the funding ratio."""

from collections.abc import Callable
from functools import partial

from planspec.report.document import Grid, GridRow, Section
from planspec.report.fund.words import FundWords
from planspec.studies.fund import names
from planspec.studies.fund.result import FundCase

LOW, MEDIAN, HIGH = (f"{names.FUNDING_RATIO}: p{level}" for level in (5, 50, 95))
_YEARS_OF_MOVEMENT = 5
_THOUSANDS_FROM = 10_000_000

_Format = Callable[[float | None], str]


def answer(case: FundCase, words: FundWords) -> list[str]:
    first, last = case.rows[0], case.rows[-1]
    ratios = {"first": words.rate(first[names.FUNDING_RATIO]), "last": words.rate(last[names.FUNDING_RATIO])}
    said = [
        words(
            "ratio_goes" if LOW not in last else "mean_ratio_goes",
            start=first["year"],
            end=last["year"],
            **ratios,
        )
    ]
    if LOW in last:
        spread = {
            "low": words.rate(last[LOW]),
            "median": words.rate(last[MEDIAN]),
            "high": words.rate(last[HIGH]),
        }
        chance = words.rate(last[names.UNDERFUNDING_PROBABILITY])
        said += [words("underfunding", year=last["year"], probability=chance), words("spread", **spread)]
    if first["required_return"] is not None:
        said.append(words("required_is", year=first["year"], rate=words.rate(first["required_return"], 2)))
    key = "to_pensioners" if first["redistribution"] >= 0 else "to_actives"
    losses = words.francs(first["retirement_losses"])
    return [
        *said,
        words(key, year=first["year"], amount=words.francs(abs(first["redistribution"])), losses=losses),
    ]


def sections(case: FundCase, words: FundWords) -> list[Section]:
    is_large = max(row["liabilities"] for row in case.rows) >= _THOUSANDS_FROM
    money: _Format = partial(words.fixed, scale=0.001 if is_large else 1)
    unit = words("in_thousands" if is_large else "in_francs")
    rate: _Format = words.rate
    stocks: dict[str, _Format] = {
        "actives": words.fixed,
        "pensioners": words.fixed,
        "assets": money,
        "liabilities": money,
        names.FUNDING_RATIO: rate,
    }
    if LOW in case.rows[0]:
        stocks |= {LOW: rate, HIGH: rate, names.UNDERFUNDING_PROBABILITY: rate}
    flows: dict[str, _Format] = dict.fromkeys(
        used(case, (*names.INFLOWS, *names.OUTFLOWS, "net_cash_flow")), money
    )
    results: dict[str, _Format] = {
        "required_return": partial(words.rate, decimals=2),
        **dict.fromkeys(("investment_income", "retirement_losses", "redistribution"), money),
    }
    return [
        Section(words("development", unit=unit), [_by_year(case, stocks, len(case.rows), words)]),
        Section(words("cash_flows", unit=unit), [_by_year(case, flows, len(case.rows) - 1, words)]),
        Section(words("financing", unit=unit), [_by_year(case, results, len(case.rows) - 1, words)]),
        Section(words("movement"), [_movement(case, words)]),
    ]


def used(case: FundCase, rules: tuple[str, ...]) -> list[str]:
    """Return those that are not 0 in all years."""
    return [name for name in rules if any(abs(row[name] or 0) > 1e-9 for row in case.rows[:-1])]


def _by_year(case: FundCase, columns: dict[str, _Format], count: int, words: FundWords) -> Grid:
    head = [words("year"), *(words.term("short", name.replace(": ", "_")) for name in columns)]
    rows = [
        GridRow([str(row["year"]), *(show(row[name]) for name, show in columns.items())])
        for row in case.rows[:count]
    ]
    return Grid(head, rows)


def _movement(case: FundCase, words: FundWords) -> Grid:
    years = case.rows[:-1]
    shown = years[:_YEARS_OF_MOVEMENT]
    head = ["", *(str(row["year"]) for row in shown)]
    if len(years) > 1:
        head.append(f"{years[0]['year']}–{years[-1]['year']}")

    def cells(name: str) -> list[str]:
        values = [row[name] for row in years]
        total = None if None in values else sum(values)
        return [words.name(name), *map(words.points, [*values[: len(shown)], total])][: len(head)]

    parts = [GridRow(cells(name)) for name in used(case, names.MOVEMENT)]
    return Grid(head, [*parts, GridRow(cells("ratio_change"), "total")])
