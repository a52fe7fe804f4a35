"""The report on a comparison."""

from collections.abc import Iterator, Sequence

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
from planspec.studies.background.result import ComparisonBackground, ExplainedDiff
from planspec.studies.compare.impact import Impact
from planspec.studies.compare.result import CaseResult
from planspec.support.notes import about


def comparison_page(background: ComparisonBackground, language: str, names: bool) -> str:
    compared, words = background.compared, Words(language, typeset=True)
    titles = [one.case.title for one in compared.outcomes]
    report = Report(background, words, names, titles)
    # The diffs' other notes would only repeat the comparison's own.
    notes = [*compared.notes] + [
        about(later.case.name, one)
        for later, found in background.changes.items()
        if isinstance(found, ExplainedDiff)
        for one in found.diff.notes_on_changes
    ]
    sections = [
        report.answer(),
        closing.warnings_section(notes, words, names),
        report.changes(),
        *report.body(),
        closing.equations_section(list(report.equations()), words),
        closing.notes_section(notes, words, names),
        closing.reproduce_section(compared.assumptions, background.checkouts, words),
    ]
    return page(
        words("comparison"), ", ".join(dict.fromkeys(titles)), basis(compared, words), language, sections
    )


class Report:
    """The sections on one comparison. `titles` has one for each case."""

    def __init__(
        self, background: ComparisonBackground, words: Words, names: bool, titles: Sequence[str]
    ) -> None:
        self._background, self._compared, self._words, self._names = (
            background,
            background.compared,
            words,
            names,
        )
        self._titles = dict(zip(self._compared.outcomes, titles, strict=True))
        self._tables = Sections(self._compared, words)

    def _badge(self, outcome: CaseResult) -> tuple[str, str]:
        return self._tables.mark(outcome), colour(self._compared.outcomes.index(outcome))

    def _title(self, outcome: CaseResult) -> str:
        case = outcome.case
        is_one_plan = all(one.case.graph is case.graph for one in self._compared.outcomes)
        return (
            case.values
            if is_one_plan and case.varied
            else ", ".join(filter(None, (self._titles[outcome], case.values)))
        )

    def _heading(self, outcome: CaseResult) -> Heading:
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

    def _verdict(self, first: CaseResult, later: CaseResult) -> Verdict:
        compared, words, shares = self._compared, self._words, []
        if self._tables.has_losers and (split := Impact(first, later, compared.lead).split()).members:
            counts = {"winners": split.winners, "unchanged": split.unchanged, "losers": split.losers}
            shares = [
                (f"{words(key)} {swiss(count)}", 100 * count / split.members) for key, count in counts.items()
            ]
        subtitle = words("against", later=words.term("side", later.case.name), first=self._tables.mark(first))
        said = sentences(compared, first, later, words)
        return Verdict(*self._badge(later), self._title(later), subtitle, said, shares)

    def changes(self) -> Section:
        words, blocks = self._words, list[object]()
        for later, found in self._background.changes.items():
            blocks.append(self._heading(later))
            if isinstance(found, ExplainedDiff):
                blocks += change_blocks(found, words, self._names)
                if found.fewer_paths and self._compared.is_simulated:
                    blocks.append(Aside(words("fewer_paths", count=swiss(found.fewer_paths))))
            else:
                blocks.append(Aside(found.text(words.language, names=self._names), is_warning=True))
        return Section(words("changes"), [*blocks, Aside(words("changes_meaning"))] if blocks else [])

    def body(self) -> list[Section]:
        compared, tables = self._compared, self._tables
        sections = [tables.totals(), tables.fund(), tables.simulation()]
        if tables.has_losers and not tables.is_brief:
            maps, blocks = figures.maps(compared, self._words), list[object]()
            for first, later in compared.pairs:
                beside = [*filter(None, [maps.get(later)]), tables.by_group(first, [later])]
                blocks += [self._heading(later), Columns(beside)]
            sections.append(Section(tables.title("groups"), blocks))
            if self._names:
                sections.append(tables.worst_hit())
            sections += [tables.spread(), tables.shadows()]
        if mechanics := self._background.mechanics:
            sections.append(figures.mechanics(compared, mechanics, self._words))
        return sections

    def equations(self) -> Iterator[object]:
        for outcome, found in self._background.equations.items():
            yield from closing.equation_blocks(
                f"{self._tables.mark(outcome)} · {outcome.case.label}", found, self._words
            )
