"""The tables of a comparison, for a terminal, for Markdown and for the HTML page alike."""

from collections.abc import Callable, Sequence

import numpy as np

from planspec.model.units import MONEY, swiss
from planspec.report import fund_side
from planspec.report.compare.answer import basis, has_costs, mark, sentences, years
from planspec.report.document import Card, Grid, GridRow, Section
from planspec.report.words import Words
from planspec.studies.compare.impact import Group, Impact, groups, relative, spread
from planspec.studies.compare.result import CaseResult, Compared, Measure, Values
from planspec.studies.measures import COSTS

_SIDE_BY_SIDE = 2


def group_name(trait: str, group: Group, words: Words) -> str:
    if group.high is None:
        return (
            words.term("label", group.label) if group.low is None else words("and_over", low=swiss(group.low))
        )
    if group.low is None:
        return words("under", high=swiss(group.high))
    return f"{swiss(group.low)}–{swiss(group.high - 1 if trait == 'age' else group.high)}"


class Sections:
    def __init__(self, compared: Compared, words: Words) -> None:
        self.compared, self.words, self.lead = compared, words, compared.lead
        self.is_brief = compared.is_brief
        self.has_losers = compared.has_losers
        """Whether a member can lose at all: a fund's total is the same for everyone."""
        self.families: dict[CaseResult, list[CaseResult]] = {}
        """The later cases, by the case that they are compared with."""
        for first, later in compared.pairs:
            self.families.setdefault(first, []).append(later)

    def in_order(self) -> list[Section]:
        found = [self.answer(), self.totals(), self.fund(), self.simulation()]
        if self.has_losers and not self.is_brief:
            grids = [
                self.by_group(first, laters[at : at + _SIDE_BY_SIDE])
                for first, laters in self.families.items()
                for at in range(0, len(laters), _SIDE_BY_SIDE)
            ]
            found += [Section(self.title("groups"), grids), self.worst_hit(), self.shadows(), self.spread()]
        return [section for section in found if section.blocks]

    def mark(self, outcome: CaseResult) -> str:
        return mark(self.compared, outcome)

    def difference(self, first: CaseResult, later: CaseResult) -> str:
        return f"{self.mark(later)} {self.words.minus} {self.mark(first)}"

    def name(self, measure: Measure) -> str:
        return self.words.term("measure", measure.name, year=years(self.compared))

    def title(self, key: str) -> str:
        return self.words(key, name=self.name(self.lead))

    def _total_name(self, measure: Measure) -> str:
        return (
            self.words("as_mean", name=self.name(measure)) if measure.total == "mean" else self.name(measure)
        )

    def _unit_head(self, measures: Sequence[Measure]) -> str:
        return self.words("in_francs") if any(measure.unit.is_money for measure in measures) else ""

    def answer(self) -> Section:
        compared, words = self.compared, self.words
        if self.is_brief:
            return Section("", [f"{self.name(self.lead)}: {basis(compared, words)}", *self.overview()])
        cards = [
            Card(
                self.mark(later),
                words("against", later=later.case.label, first=f"{self.mark(first)} ({first.case.label})"),
                sentences(compared, first, later, words),
            )
            for first, laters in self.families.items()
            for later in laters
        ]
        return Section("", [*cards, f"{basis(compared, words)}."])

    def overview(self) -> list[object]:
        words, lead, rows = self.words, self.lead, []
        firsts = {later: first for first, later in self.compared.pairs}
        for outcome in self.compared.outcomes:
            cells = [
                self.mark(outcome),
                outcome.case.label,
                words.number(outcome.values[lead.name].total, lead.unit),
            ]
            if first := firsts.get(outcome):
                split = Impact(first, outcome, lead).split()
                cells += [self._change(lead, outcome)]
                if self.has_losers:
                    cells += [swiss(split.winners), swiss(split.losers)]
            rows.append(GridRow(cells))
        head = ["", words("plan"), self._total_name(lead), words("change")]
        if not self.has_losers:
            return [Grid(head, rows, texts=2)]
        return [Grid([*head, words("winners"), words("losers")], rows, texts=2), words("many_cases")]

    def _change(self, measure: Measure, later: CaseResult) -> str:
        change = later.changes[measure.name].total
        text = self.words.number(change, measure.unit, is_change=True)
        share = relative(change, later.changes[measure.name].base)
        return (
            text
            if measure.unit.is_rate or text == "0" or not share
            else f"{text} ({self.words.percent(share)})"
        )

    def totals(self) -> Section:
        compared, words, rows = self.compared, self.words, []
        if self.is_brief and len(compared.measures) == 1:
            return Section(words("totals"))
        firsts = {later: first for first, later in compared.pairs}
        for measure in compared.measures:
            totals = [words.number(one.values[measure.name].total, measure.unit) for one in compared.outcomes]
            changes = [self._change(measure, one) if one in firsts else "" for one in compared.outcomes]
            rows += [
                GridRow([self._total_name(measure), *totals]),
                GridRow([words("change"), *changes], "minor"),
            ]
        head = [self._unit_head(compared.measures), *map(self.mark, compared.outcomes)]
        meanings = {
            "totals_meaning": any(one.total == "sum" for one in compared.measures),
            "cost_meaning": any(one.name in COSTS for one in compared.measures),
            "lasting_meaning": has_costs(compared),
        }
        meaning = " ".join(words(key, year=years(compared)) for key, is_due in meanings.items() if is_due)
        return Section(words("totals"), [Grid(head, rows), *filter(None, [meaning])])

    def fund(self) -> Section:
        outcomes, words = self.compared.outcomes, self.words
        columns = [(self.mark(one), one.fund, self.compared.fund_change(one)) for one in outcomes if one.fund]
        blocks = [fund_side.grid(columns, words, outcomes[0].year), words("fund_meaning")] if columns else []
        return Section(words("fund"), blocks)

    def _figure_rows(self, measure: Measure, figures: Callable[[Values], dict[str, float]]) -> list[GridRow]:
        """A row for each case, then one for each difference."""
        lines = [(self.mark(one), one.values, False) for one in self.compared.outcomes]
        lines += [
            (self.difference(first, later), later.changes, True) for first, later in self.compared.pairs
        ]
        rows = []
        for name, values, is_change in lines:
            cells = [
                self.words.number(value, measure.unit, is_change or key == "se", is_change and key != "se")
                for key, value in figures(values[measure.name]).items()
            ]
            rows.append(GridRow([name, *cells]))
        return rows

    def spread(self) -> Section:
        head = [self._unit_head([self.lead]), *map(self.words, ("min", "p5", "p50", "p95", "max"))]
        rows = self._figure_rows(self.lead, lambda values: spread(values.each))
        return Section(self.title("spread"), [Grid(head, rows)])

    def simulation(self) -> Section:
        def figures(values: Values) -> dict[str, float]:
            certain = {"se": 0.0} | dict.fromkeys(("p5", "p50", "p95"), values.total)
            return {"mean": values.total, **(values.total_on_paths or certain)}

        outcomes, rows = self.compared.outcomes, list[GridRow]()
        random = [
            m for m in self.compared.measures if any(one.values[m.name].total_on_paths for one in outcomes)
        ]
        for measure in random:
            rows += [GridRow([self._total_name(measure)], "heading"), *self._figure_rows(measure, figures)]
        head = [self._unit_head(random), *map(self.words, ("mean", "se", "p5", "p50", "p95"))]
        return Section(
            self.words("simulation"), [Grid(head, rows), self.words("simulation_meaning")] if rows else []
        )

    def _group_rows(self, outcome: CaseResult, cells: Callable[[Group | None], list[str]]) -> list[GridRow]:
        """Make a row for each group. It counts the members to whom the leading measure applies."""
        rows, counted = [], ~np.isnan(outcome.values[self.lead.name].each)
        for trait, found in groups(outcome.traits).items():
            rows.append(GridRow([self.words.term("trait", trait)], "heading"))
            rows += [
                GridRow(
                    [
                        group_name(trait, group, self.words),
                        swiss(int((group.chosen & counted).sum())),
                        *cells(group),
                    ]
                )
                for group in found
            ]
        return [
            *rows,
            GridRow([self.words("all"), swiss(int(counted.sum())), *cells(None)], "total"),
        ]

    def by_group(self, first: CaseResult, laters: Sequence[CaseResult]) -> Grid:
        words, unit = self.words, self.lead.unit
        impacts = [Impact(first, later, self.lead) for later in laters]

        def cells(group: Group | None) -> list[str]:
            found = []
            for impact in impacts:
                split = impact.split(group.chosen) if group else impact.split()
                found += [
                    swiss(split.winners),
                    swiss(split.losers),
                    words.number(split.mean_change, unit, True),
                ]
                if not unit.is_rate:
                    found.append(words.percent(split.relative))
            return found

        names = [words("winners"), words("losers"), words("mean_change")]
        if not unit.is_rate:
            names.append(words("in_percent"))
        if len(laters) == 1:
            corner = self.difference(first, laters[0])
        else:
            corner = f"{', '.join(map(self.mark, laters))} {words.minus} {self.mark(first)}"
            names = [f"{self.mark(later)} {name}" for later in laters for name in names]
        head = [f"{corner}, CHF" if unit.is_money else corner, words("count"), *names]
        return Grid(head, self._group_rows(first, cells))

    def worst_hit(self) -> Section:
        words, unit, rows = self.words, self.lead.unit, list[GridRow]()
        traits = [
            name
            for name in ("sex", "age", "salary")
            if all(name in one.traits for one in self.compared.outcomes)
        ]
        for first, later in self.compared.pairs:
            impact = Impact(first, later, self.lead)
            worst = impact.worst_hit()
            if worst:
                rows.append(GridRow([self.difference(first, later)], "heading"))
            for row in worst:
                known = [first.traits[name].values[row] for name in traits]
                cells = [words.term("sex", one) if isinstance(one, str) else swiss(one) for one in known]
                cells += [words.number(values[row], unit) for values in (impact.before, impact.after)]
                cells += [
                    words.number(impact.change[row], unit, True),
                    words.percent(impact.relative_at(row)),
                ]
                rows.append(GridRow([self.compared.members.id_of(row), *cells]))
        head = [words("member"), *(words.term("trait", name) for name in traits)]
        head += map(words, ("before", "after", "change", "in_percent"))
        return Section(self.title("worst"), [Grid(head, rows, 2 if "sex" in traits else 1)] if rows else [])

    def shadows(self) -> Section:
        words, count, said = self.words, swiss(self.compared.members.count), []
        found = [(outcome, shadow) for outcome in self.compared.outcomes for shadow in outcome.shadows]
        for outcome, shadow in found:
            said.append(
                words(
                    "shadow_sets" if shadow.rows else "shadow_idle",
                    plan=self.mark(outcome),
                    alias=shadow.alias,
                    count=_members(shadow.count()),
                    members=count,
                    amount=words.amount(shadow.total_amount, MONEY),
                )
            )
        active = [(outcome, shadow) for outcome, shadow in found if shadow.rows]
        if not active:
            return Section(words("shadow"), [" ".join(said)] if said else [])
        if any((shadow.probability % 1 > 0).any() for _, shadow in active):
            said.append(words("shadow_on_paths"))

        def cells(group: Group | None) -> list[str]:
            return [_members(one.count(group.chosen) if group else one.count()) for _, one in active]

        head = ["", words("count"), *(f"{self.mark(outcome)} ({shadow.alias})" for outcome, shadow in active)]
        return Section(words("shadow"), [" ".join(said), Grid(head, self._group_rows(active[0][0], cells))])


def _members(count: float) -> str:
    """With paths, a number of members is a mean."""
    return swiss(count, 1 if count % 1 else 0)
