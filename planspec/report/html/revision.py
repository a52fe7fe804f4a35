"""The report on a diff: a comparison of each changed plan with its earlier self."""

from dataclasses import replace

from planspec.model.results import COMMIT_OF
from planspec.report.compare.answer import basis
from planspec.report.document import Section
from planspec.report.html import closing
from planspec.report.html.blocks import Aside, Heading
from planspec.report.html.changes import change_blocks
from planspec.report.html.comparison import Report
from planspec.report.html.page import page
from planspec.report.words import Words
from planspec.studies.background.result import ComparisonBackground, RevisionBackground
from planspec.studies.diff.result import Diffed
from planspec.support.notes import about


def revision_page(diffed: Diffed, background: RevisionBackground, language: str, names: bool) -> str:
    words = Words(language, typeset=True)
    facts = {"old": diffed.old, "new": words.term("side", diffed.new)}
    sections, equations, headline = list[Section](), list[object](), [" → ".join(facts.values())]
    for explained, comparison in background.plans:
        plan = explained.diff
        title = "" if plan.name == diffed.new else plan.name
        changes = (
            [*change_blocks(explained, words, names), Aside(words("changes_meaning"))] if plan.priced else []
        )
        later = [closing.warnings_section(plan.notes, words, names), Section(words("changes"), changes)]
        if isinstance(comparison, ComparisonBackground):
            compared = comparison.compared
            report = Report(comparison, words, names, (words("fact_old"), plan.title or words("fact_new")))
            answer = replace(report.answer(), title=title)
            later += report.body() if background.is_full else []
            if derived := list(report.equations()):
                equations += [Heading(title), *derived] if len(diffed.plans) > 1 else derived
            headline.append(basis(compared, words))
            shown = ("year", "paths", "seed") if compared.is_simulated else ("year",)
            facts |= {name: compared.assumptions[name] for name in shown}
        elif comparison:
            answer = Section(title, [Aside(comparison.text(language, names=names), is_warning=True)])
        else:
            answer = Section(
                title, [words("no_change" if plan.status == "same" else f"status_{plan.status}")]
            )
        prefix = f"{title} · " if len(diffed.plans) > 1 else ""
        sections += [answer, *(replace(one, title=prefix + one.title) for one in later)]
        facts |= plan.assumptions
    facts = {
        words("revision_of", name=name.removeprefix(COMMIT_OF)) if name.startswith(COMMIT_OF) else name: text
        for name, text in facts.items()
        if name not in ("plan", "set year")
    }
    remarks = [about(plan.name, remark) for plan in diffed.plans for remark in plan.remarks]
    sections = [
        *(sections or [Section("", [words("no_change")])]),
        closing.equations_section(equations, words),
        closing.notes_section([*diffed.notes, *remarks], words, names),
        closing.reproduce_section(facts, background.checkouts, words),
    ]
    return page(words("revision"), headline[0], " · ".join(dict.fromkeys(headline)), language, sections)
