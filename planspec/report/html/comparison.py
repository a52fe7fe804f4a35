"""The report on a comparison."""

from collections.abc import Iterator
from dataclasses import replace

from planspec.model.units import swiss
from planspec.report.compare.answer import basis, sentences
from planspec.report.compare.sections import Sections
from planspec.report.document import Section
from planspec.report.html import closing, figures
from planspec.report.html.blocks import Aside, Columns, Heading, Verdict
from planspec.report.html.changes import change_blocks
from planspec.report.html.charts import colour
from planspec.report.html.page import page
from planspec.report.words import Words
from planspec.studies.compare.changes import changes_between, paths_for_changes
from planspec.studies.compare.curves import ModelMember
from planspec.studies.compare.impact import Impact
from planspec.studies.compare.result import Compared, Outcome
from planspec.studies.diff.effects import ON_SHARES
from planspec.support.problems import PlanError


def comparison_page(compared: Compared, language: str, names: bool) -> str:
    words = Words(language, typeset=True)
    report = Report(compared, words, names)
    changes, notes = report.changes()
    sections = [
        report.answer(),
        changes,
        *report.body(),
        closing.equations_section(list(report.equations()), words),
        closing.notes_section([*compared.notes, *notes], words, names),
        closing.reproduce_section(
            compared.assumptions, (one.case.graph.file for one in compared.outcomes), words
        ),
    ]
    title = ", ".join(dict.fromkeys(one.case.title for one in compared.outcomes))
    return page(words("comparison"), title, basis(compared, words), language, sections)


class Report:
    def __init__(self, compared: Compared, words: Words, names: bool) -> None:
        self._compared, self._words, self._names = compared, words, names
        self._tables = Sections(compared, words)

    def _badge(self, outcome: Outcome) -> tuple[str, str]:
        return self._tables.mark(outcome), colour(self._compared.outcomes.index(outcome))

    def _title(self, outcome: Outcome) -> str:
        case = outcome.case
        is_one_plan = all(one.case.graph is case.graph for one in self._compared.outcomes)
        return (
            case.values if is_one_plan and case.varied else ", ".join(filter(None, (case.title, case.values)))
        )

    def _heading(self, outcome: Outcome) -> Heading:
        return Heading(self._title(outcome), *self._badge(outcome))

    def answer(self) -> Section:
        compared, words = self._compared, self._words
        warning = [Aside(words("made_up_warning"), is_warning=True)] if compared.is_made_up else []
        if self._tables.is_brief:
            return Section("", [*self._extremes(), *warning, *self._tables.overview()])
        starts = [
            Verdict(*self._badge(first), self._title(first), f"{words('starting_point')} · {first.case.name}")
            for first in self._tables.families
        ]
        return Section("", [*starts, *(self._verdict(*pair) for pair in compared.pairs), *warning])

    def _extremes(self) -> list[Verdict]:
        """Of many cases, the two between which all others lie."""
        ranked = sorted(
            self._compared.pairs, key=lambda pair: pair[1].changes[self._compared.lead.name].total
        )
        return [self._verdict(*pair) for pair in (ranked[-1], ranked[0])]

    def _verdict(self, first: Outcome, later: Outcome) -> Verdict:
        compared, words, shares = self._compared, self._words, []
        if self._tables.has_losers:
            split = Impact(first, later, compared.lead).split()
            counts = {"winners": split.winners, "unchanged": split.unchanged, "losers": split.losers}
            shares = [
                (f"{words(key)} {swiss(count)}", 100 * count / split.members) for key, count in counts.items()
            ]
        subtitle = words("against", later=later.case.name, first=self._tables.mark(first))
        said = sentences(compared, first, later, words)
        return Verdict(*self._badge(later), self._title(later), subtitle, said, shares)

    def changes(self) -> tuple[Section, list[str]]:
        """Also the notes on how the effects were shared out."""
        words, blocks, notes = self._words, list[object](), list[str]()
        for first, later in () if self._tables.is_brief else self._compared.pairs:
            if first.case.graph is later.case.graph:
                continue
            blocks.append(self._heading(later))
            try:
                found = changes_between(first.case, later.case)
            except PlanError as failure:
                blocks.append(
                    Aside(words("not_computed", name=words("effect"), why=failure.problems[0].message))
                )
                continue
            blocks += change_blocks(found, words)
            paths = paths_for_changes(later.case)
            if paths and self._compared.is_simulated and paths != later.case.scenario.paths:
                blocks.append(Aside(words("fewer_paths", count=swiss(paths))))
            # Its notes on the plans and the paths would only repeat the comparison's own.
            notes += [f"{later.case.name}: {one}" for one in found.notes if one.startswith(ON_SHARES)]
        return Section(words("changes"), [*blocks, Aside(words("changes_meaning"))] if blocks else []), notes

    def body(self) -> list[Section]:
        compared, tables = self._compared, self._tables
        sections = [tables.totals(), tables.simulation()]
        if tables.has_losers and not tables.is_brief:
            maps, blocks = figures.maps(compared, self._words), list[object]()
            for first, later in compared.pairs:
                beside = [*filter(None, [maps.get(later)]), tables.by_group(first, [later])]
                blocks += [self._heading(later), Columns(beside)]
            sections.append(Section(tables.title("groups"), blocks))
            if self._names:
                sections.append(tables.worst_hit())
            sections += [tables.spread(), tables.shadows()]
        return [*sections, figures.mechanics(compared, self._words)]

    def equations(self) -> Iterator[object]:
        """Once for each plan, in its first case."""
        seen = set()
        for outcome in self._compared.outcomes:
            case = outcome.case
            if case.graph not in seen:
                seen.add(case.graph)
                scenarios = [
                    replace(case.scenario, members=None),
                    ModelMember(outcome).scenario,
                    case.scenario,
                ]
                label = f"{self._tables.mark(outcome)} · {case.label}"
                results = [measure.name for measure in self._compared.measures]
                yield from closing.equation_blocks(label, case.graph, scenarios, results, self._words)
