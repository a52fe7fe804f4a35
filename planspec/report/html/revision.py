"""The report on a diff: a comparison of each changed plan with its earlier self."""

from dataclasses import replace

from planspec.report.compare.answer import basis
from planspec.report.document import Section
from planspec.report.html import closing
from planspec.report.html.blocks import Aside, Heading
from planspec.report.html.changes import change_blocks
from planspec.report.html.comparison import Report
from planspec.report.html.page import page
from planspec.report.words import Words
from planspec.studies.assumptions import COMMIT_OF
from planspec.studies.compare.result import Case, Compared
from planspec.studies.compare.run import compare_cases
from planspec.studies.diff.result import Diffed, PlanDiff
from planspec.support.problems import PlanError

_MOST_IN_FULL = 3
"""Where more plans have changed, each gets its answer and its changes only."""


def revision_page(diffed: Diffed, language: str, names: bool) -> str:
    words = Words(language, typeset=True)
    facts = {"old": diffed.old, "new": words.term("side", diffed.new)}
    sections, equations, headline = list[Section](), list[object](), [" → ".join(facts.values())]
    is_full = sum(bool(plan.priced) for plan in diffed.plans) <= _MOST_IN_FULL
    for plan in diffed.plans:
        title = "" if plan.name == diffed.new else plan.name
        answer, changes, rest = Section(title), list[object](), list[Section]()
        if plan.priced:
            changes = [*change_blocks(plan, words), Aside(words("changes_meaning"))]
            try:
                compared = _compared(diffed, plan, words)
            except PlanError as failure:
                why = words("not_computed", name=words("comparison"), why=failure.problems[0].message)
                answer = Section(title, [Aside(why, is_warning=True)])
            else:
                report = Report(compared, words, names)
                answer, rest = replace(report.answer(), title=title), report.body() if is_full else []
                if derived := list(report.equations()):
                    equations += [Heading(title), *derived] if len(diffed.plans) > 1 else derived
                headline.append(basis(compared, words))
                shown = ("year", "paths", "seed") if compared.is_simulated else ("year",)
                facts |= {name: compared.assumptions[name] for name in shown}
        else:
            answer = Section(
                title, [words("no_change" if plan.status == "same" else f"status_{plan.status}")]
            )
        later = [Section(words("changes"), changes), *rest]
        prefix = f"{title} · " if len(diffed.plans) > 1 else ""
        sections += [answer, *(replace(one, title=prefix + one.title) for one in later)]
        facts |= plan.assumptions
    # A file that was read from a commit is named after it, and that commit is among the facts already.
    committed = tuple(f"{side}:" for side in (diffed.old, diffed.new) if COMMIT_OF + side in facts)
    files = [file for plan in diffed.plans if plan.priced for file in plan.priced.files]
    facts = {
        words("revision_of", name=name.removeprefix(COMMIT_OF)) if name.startswith(COMMIT_OF) else name: text
        for name, text in facts.items()
        if name not in ("plan", "set year")
    }
    sections = [
        *(sections or [Section("", [words("no_change")])]),
        closing.equations_section(equations, words),
        closing.notes_section([*diffed.notes, *_remarks(diffed)], words, names),
        closing.reproduce_section(
            facts, (one for one in files if not one.source.name.startswith(committed)), words
        ),
    ]
    return page(words("revision"), headline[0], " · ".join(dict.fromkeys(headline)), language, sections)


def _compared(diffed: Diffed, plan: PlanDiff, words: Words) -> Compared:
    assert plan.priced
    scenario = plan.priced.scenario
    cases = [
        Case(diffed.old, words("fact_old"), plan.priced.before, scenario),
        Case(
            words.term("side", diffed.new),
            plan.title or words("fact_new"),
            plan.priced.after,
            scenario,
            against=0,
        ),
    ]
    return compare_cases(cases, {}, plan.priced.is_made_up)


def _remarks(diffed: Diffed) -> list[str]:
    return [f"{plan.name}: {remark}" for plan in diffed.plans for remark in plan.remarks]
