"""Decides the requirements and cases of a file that is laid over the plan, and names what they leave out."""

import re
from collections.abc import Sequence
from dataclasses import replace

from planspec.engine.evaluation import Evaluation
from planspec.model.core_names import BALANCE
from planspec.model.expressions import Expression, Name, walk
from planspec.model.plan import Example, Requirement, Rule
from planspec.resolve.driver import query
from planspec.resolve.graph import AGE, BIRTH_YEAR, YEAR
from planspec.studies.check.coverage import Covered
from planspec.studies.check.enforce import RequirementVerdict, as_warning, decide, is_waiver, title_of
from planspec.studies.check.events import knows_of
from planspec.studies.check.failure import Subject
from planspec.studies.check.later_years import with_later_years
from planspec.studies.check.model_member import without_history
from planspec.studies.check.overlay import CASE, MODEL_MEMBER, NOT_TESTED, PREFIX, Overlay
from planspec.studies.check.together import all_of, decide_together
from planspec.studies.check.workload import each_within_allowance
from planspec.studies.phrases import counted, listed
from planspec.studies.request import setting
from planspec.support.notes import Note, as_problem, warning


class Against:
    def __init__(self, subject: Subject, overlay: Overlay) -> None:
        self._subject, self._overlay = subject, overlay
        self._fixed = {rule.name for rule in subject.scenario.settings}
        # A plan that declares such an input claims to deal with it. Any other may suit the members that it has.
        known = {*subject.plan.definitions, *self._fixed}
        self._unknown = [name for name in overlay.guessed if name not in known]

    def verdicts(self) -> list[RequirementVerdict]:
        """Give a verdict on each requirement, on the cases, and on each thing that had to be taken on trust."""
        overlay, members = self._overlay, self._subject.scenario.members
        verdicts = with_later_years(self._subject, overlay.requirements, self._decide_all, is_binding=True)
        has_failed = any(one.problems and not one.covered for one in verdicts)
        verdicts = self._with_guesses_apart(verdicts)
        if members:
            absent = [name for name in overlay.guessed if name not in (*members.columns, *self._fixed)]
            verdicts += [
                RequirementVerdict(name, why_not="the member file has no such column") for name in absent
            ]
        elif not has_failed:
            verdicts += self._cases()
        return verdicts + [self._on_trust(name) for name in overlay.derived]

    def not_tested(self) -> list[Note]:
        """Return the notes of the file's rule `not_tested`."""
        if PREFIX + NOT_TESTED not in self._subject.graph.definitions:
            return []
        evaluation = Evaluation(self._subject.graph, self._subject.scenario)
        evaluation.rule(PREFIX + NOT_TESTED)
        return [one for one in evaluation.notes() if one.kind == "common.from_plan"]

    def _decide_all(self, subject: Subject, requirements: Sequence[Requirement]) -> list[RequirementVerdict]:
        """Those that follow real careers share one search, and so do those that follow model careers."""
        careers = [] if subject.scenario.members else list(filter(self._follows_careers, requirements))
        real = [one for one in careers if not _is_for_model(one.condition)]
        models = [one for one in careers if _is_for_model(one.condition)]
        found = list(zip(real, decide_together(subject, real, guessed=self._unknown), strict=True))
        if models:
            condition = all_of([one.condition for one in models])
            scenario, needed = without_history(subject.graph, subject.scenario, condition)
            if not needed:
                verdicts = decide_together(replace(subject, scenario=scenario), models, is_model=True)
                found += zip(models, verdicts, strict=True)
        by_place = {one.span: verdict for one, verdict in found}
        alone = [one for one in requirements if one.span not in by_place]
        verdicts = each_within_allowance(alone, lambda one: self._requirement(subject, one))
        by_place |= {one.span: verdict for one, verdict in zip(alone, verdicts, strict=True)}
        return [by_place[one.span] for one in requirements]

    def _requirement(
        self, subject: Subject, requirement: Requirement, given: tuple[Rule, ...] = ()
    ) -> RequirementVerdict:
        """Decide a requirement, or with `given` the expectation of a case."""
        graph, condition = subject.graph, requirement.condition
        if lacking := self._lacking(condition):
            return RequirementVerdict(
                title_of(requirement), why_not=f"the plan has no {listed(lacking)} in francs"
            )
        if not (given or _is_for_model(condition)):
            return decide(subject, requirement, guessed=self._unknown)
        scenario, needed = without_history(graph, subject.scenario, condition)
        if needed:
            why = f"a model member needs a value for {listed(needed)}, so give it a default"
            return RequirementVerdict(title_of(requirement), why_not=why)
        others = [rule for rule in scenario.settings if all(rule.name != one.name for one in given)]
        scenario = replace(scenario, settings=(*others, *given))
        return decide(replace(subject, scenario=scenario), requirement, is_model=True)

    def _follows_careers(self, requirement: Requirement) -> bool:
        """Return whether it reads savings, and waives no case."""
        graph, condition = self._subject.graph, requirement.condition
        if self._lacking(condition) or any(map(is_waiver, walk(condition))):
            return False
        return any(one.name == one.scope + BALANCE for one in graph.reached(query(graph, condition)))

    def _lacking(self, condition: Expression) -> list[str]:
        graph = self._subject.graph
        reach = graph.reach(query(graph, condition))
        return [name for name in self._overlay.lacking if graph[PREFIX + name].bit & reach]

    def _with_guesses_apart(self, verdicts: list[RequirementVerdict]) -> list[RequirementVerdict]:
        """Turn the failures that need a made-up value into one warning."""
        failures = [one.problems[0] for one in verdicts if one.covered and one.problems]
        if not failures:
            return verdicts
        names = listed(self._unknown)
        found = warning("check.fails_with_guess", names=names)
        why = "the plan fails with some values of it, so give --members with this column"
        doubt = RequirementVerdict(names, why_not=why, problems=(as_warning(found, failures[0]),))
        return [*(replace(one, problems=()) if one.covered else one for one in verdicts), doubt]

    def _cases(self) -> list[RequirementVerdict]:
        """Decide each case that no `--set` contradicts. Those that hold share one verdict."""
        fixed = {AGE if name == BIRTH_YEAR else name for name in self._fixed} - {YEAR}
        cases = [one for one in self._overlay.cases if fixed.isdisjoint(rule.name for rule in one.given)]
        found = each_within_allowance(cases, self._case)
        held = [case.name for case, verdict in zip(cases, found, strict=True) if verdict.covered]
        summary = (
            [RequirementVerdict(f"{counted(len(held), 'case')} passed", Covered("; ".join(held)))]
            if held
            else []
        )
        return summary + [one for one in found if not one.covered]

    def _case(self, case: Example) -> RequirementVerdict:
        given, conditions = self._in_this_year(case), [one.expression for one in case.expectations]
        # A case tests as much as the plan has.
        conditions = [one for one in conditions if not self._lacking(one)] or conditions
        requirement = Requirement.model_construct(
            span=case.span, name=case.name, source=case.source, condition=all_of(conditions)
        )
        verdict = self._requirement(self._subject, requirement, given)
        if not verdict.problems or knows_of(self._subject.plan, [rule.name for rule in given]):
            return verdict
        # The regulations may well provide for what the plan file leaves out.
        doubt = as_warning(warning("check.case_fails", case=case.name), verdict.problems[0])
        return RequirementVerdict(
            verdict.title, why_not="the plan file does not provide for it", problems=(doubt,)
        )

    def _in_this_year(self, case: Example) -> tuple[Rule, ...]:
        """Return what a case gives, with its dates moved to the year that is checked."""
        graph = self._subject.graph
        year = Evaluation(graph, self._subject.scenario).frame.year.known

        def moved(rule: Rule) -> Rule:
            parts = re.findall(r"\d+", rule.expression.span.text)
            if not (year and graph[rule.name].unit.kind == "date" and len(parts) == 3):
                return rule
            return setting(graph, rule.name, f"{year:g}-{parts[1]:0>2}-{parts[2]:0>2}")

        given = [rule for rule in case.given if rule.name not in (YEAR, CASE)]
        return tuple(moved(rule.model_copy(update={"name": graph.shipped_name(rule.name)})) for rule in given)

    def _on_trust(self, name: str) -> RequirementVerdict:
        found = warning("check.derived", span=self._subject.plan[name].span, name=name)
        why = "the plan works it out itself, and the test takes that figure on trust"
        return RequirementVerdict(name, why_not=why, problems=(as_problem(found),))


def _is_for_model(condition: Expression) -> bool:
    return any(isinstance(part, Name) and part.name == PREFIX + MODEL_MEMBER for part in walk(condition))
