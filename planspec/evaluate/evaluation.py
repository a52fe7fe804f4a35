"""One plan under one scenario: from expressions to numbers, or to an error that names place and cause."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planspec.evaluate.chance import random_names
from planspec.evaluate.diagnose import Cause, find_cause
from planspec.evaluate.frames import Frame, Settable
from planspec.evaluate.runner import Runner
from planspec.evaluate.scenario import DEFAULT_PATHS, Scenario, is_constant
from planspec.evaluate.survey import Survey
from planspec.evaluate.unfold import Unfolder
from planspec.formula.nodes import OPEN, PATH, Node, Value
from planspec.model.expressions import Expression
from planspec.model.members import Coded
from planspec.model.plan import Rule
from planspec.model.problems import PlanError, Problem, Span, error
from planspec.model.recursion import on_a_roomy_stack, within_the_stack
from planspec.model.results import Column
from planspec.model.units import NUMBER, Unit, show_value
from planspec.resolve.assemble import unknown_name
from planspec.resolve.driver import query, with_settings
from planspec.resolve.graph import AGE, BIRTH_YEAR, CLOCK, YEAR, Body, Definition, Graph

_MOST_TRACED = 12
_MOST_NAMED = 20


class Evaluation:
    def __init__(self, graph: Graph, scenario: Scenario, *, annotate: bool = False) -> None:
        unknown = [rule for rule in scenario.settings if rule.name not in graph.names]
        if unknown:
            raise PlanError(*(unknown_name(rule.name, rule.span, graph.names) for rule in unknown))
        values = [rule for rule in scenario.settings if is_constant(graph, rule.expression)]
        formulas = [rule for rule in scenario.settings if not any(rule is value for value in values)]
        self.graph = with_settings(graph, [rule for rule in formulas if rule.name not in (YEAR, AGE)])
        self.scenario, self.count = scenario, scenario.count
        has_members = scenario.members is not None and not scenario.alone
        self.survey = Survey(
            self.count, has_members=has_members, paths=scenario.paths or DEFAULT_PATHS, seed=scenario.seed
        )
        self.survey.runner.scheduler = scenario.scheduler
        self.builder, self.unfolder = (
            self.survey.builder,
            Unfolder(self.graph, self.survey, annotate=annotate),
        )
        self.frame = self._first_frame(values)
        for rule in formulas:
            if rule.name in (YEAR, AGE):
                moved = self.unfold(query(self.graph, rule.expression, NUMBER))
                self.frame = self.unfolder.clock.called(self.frame, {self.graph[rule.name]: moved})
                self.unfolder.clock.asked_year = self.frame.year

    def _first_frame(self, values: list[Rule]) -> Frame:
        scenario, rules, survey = self.scenario, self.unfolder.rules, self.survey
        columns = dict(scenario.members.columns) if scenario.members else {}
        age_at_start = survey.column(AGE, columns.pop(AGE)) if AGE in columns else None
        for rule in scenario.settings:
            own = self.graph.input_behind(rule.name)
            if rule.name in columns and (
                any(rule is value for value in values) or not own or self.graph.is_setting(own)
            ):
                del columns[rule.name]
                self.unfolder.notes[f"{rule.name} is set, so the members' own values are not used"] = None
        given: dict[Settable, Node] = {
            found: survey.column(name, column)
            for name, column in columns.items()
            if name in self.graph.definitions and (found := self.graph.input_behind(name))
        }
        given |= {
            rules.settable(name): survey.column(name, column) for name, column in scenario.varied.items()
        }
        nowhere = self.unfolder.clock.first_frame({}, None, None)
        for rule in values:
            target = rules.settable(rule.name)
            given[target] = self.unfold(query(self.graph, rule.expression, target.unit), nowhere)
            rules.set_at[target, given[target]] = rule.expression.span
            self.builder.origin = self.builder.origin._replace(span=rule.expression.span)
        return self.unfolder.clock.first_frame(given, age_at_start, scenario.today)

    def ask(self, expression: Expression, wanted: Unit | None = None) -> Body:
        return query(self.graph, expression, wanted)

    def ask_all(self, expressions: Sequence[Expression]) -> list[Body]:
        """Raises the errors of all of them at once."""
        bodies, problems = [], list[Problem]()
        for expression in expressions:
            try:
                bodies.append(self.ask(expression))
            except PlanError as failure:
                problems += failure.problems
        if problems:
            raise PlanError(*problems)
        return bodies

    def unfold(self, body: Body, frame: Frame | None = None) -> Node:
        with within_the_stack(body.expression.span):
            return on_a_roomy_stack(lambda: self.unfolder.body(body, frame or self.frame))

    def columns(self, bodies: Sequence[Body]) -> list[Column]:
        """Each expression's value in every row, under the expression's text."""
        nodes = [self.unfold(body) for body in bodies]
        for body, node in zip(bodies, nodes, strict=True):
            self.refuse_random(node, body.expression.span)
        results = zip(bodies, self.compute(nodes), strict=True)
        return [self.column(body.expression.span.text, body.unit, values) for body, values in results]

    def column(self, name: str, unit: Unit, values: Value) -> Column:
        values = values if len(values) == self.count else np.repeat(values, self.count, axis=0)
        if unit.kind in ("label", "text"):
            return Column(name, unit, self.survey.labels.names(values))
        if unit.kind == "truth":
            return Column(name, unit, values.astype(np.bool_))
        return Column(
            name,
            unit if unit.kind == "number" else NUMBER,
            values.astype(np.int64) if name in CLOCK else values + 0.0,
        )

    def refuse_random(self, node: Node, span: Span) -> None:
        if node.free & PATH:
            name = random_names(node)[0]
            ways = (
                f"ask for expected({span.text}), fix the draw with --set {name}=…, or simulate with --paths N"
            )
            cause = "" if span.text == name else f": it depends on {name}"
            raise error(f"{span.text} is random{cause}", span, ways)

    def compute(self, nodes: Sequence[Node]) -> list[Value]:
        """As `Runner.run`, with paths if a node is random. A value that does not exist is an error."""
        paths = {self.builder.path: self.survey.paths} if any(node.free & PATH for node in nodes) else None
        results = self.survey.runner.run(nodes, paths)
        for node, values in zip(nodes, results, strict=True):
            if np.isnan(values.min()):
                raise PlanError(*self.problems(node, np.isnan(values)))
        return results

    def problems(self, node: Node, undefined: Value, paths: Value = None) -> list[Problem]:
        """Why `node` has no value where `undefined` is true.

        That has the shape of its results, or else `paths` names a path without a value for each row.
        """
        undefined = undefined.reshape(len(undefined), -1)
        paths = undefined.argmax(axis=1) if paths is None else paths
        rows = np.flatnonzero(undefined.any(axis=1))
        causes: dict[tuple[Span, str], list[Cause]] = {}
        for row in rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_TRACED)).astype(np.intp)].tolist():
            runner = self.survey.runner
            if node.free & PATH:
                runner = Runner(runner.given | {self.builder.path: float(paths[row])}, self.count)
            cause = find_cause(node, runner, row)
            assert cause.problem is not None
            causes.setdefault((cause.problem.span, cause.node.op), []).append(cause)
        problems = [self._located(alike[0], bool(node.free & ~OPEN)) for alike in causes.values()]
        members = self.scenario.members
        if members and len(rows) > 1 and not self._is_missing_input(next(iter(causes.values()))[0]):
            named = ", ".join(members.id_of(row) for row in rows[:_MOST_NAMED]) + ", …" * (
                len(rows) > _MOST_NAMED
            )
            note = f"{len(rows):,} of {members.count:,} members have no result: {named}"
            problems[-1] = replace(problems[-1], notes=(*problems[-1].notes, note))
        return problems

    def _is_missing_input(self, cause: Cause) -> bool:
        return cause.node.op == "fault" and bool(cause.node.payload.missing)

    def _located(self, cause: Cause, by_row: bool) -> Problem:
        assert cause.problem is not None
        if self._is_missing_input(cause):
            return self._how_to_give(cause.node.payload.missing, cause.problem)
        rule = cause.node.origin.rule
        dated = cause.year == cause.year and rule and self.graph[rule].reach & self.graph[YEAR].bit
        place = [f"in {rule}"] * bool(rule) + [f"in the year {cause.year:g}"] * bool(dated)
        if by_row and self.scenario.members:
            place.append(f"for {self.scenario.members.describe(cause.row)}")
        elif by_row:
            place.append(
                "for " + ", ".join(self._varied_at(name, cause.row) for name in self.scenario.varied)
            )
        return replace(cause.problem, notes=(*cause.problem.notes, *[", ".join(place)] * bool(place)))

    def _varied_at(self, name: str, row: int) -> str:
        column = self.scenario.varied[name]
        value = column.names[column.codes[row]] if isinstance(column, Coded) else float(column[row])
        return f"{name} = {show_value(value, self.graph[name].unit)}"

    def _how_to_give(self, name: str, problem: Problem) -> Problem:
        labels = self.graph[name].unit.labels
        sample = f"… ({' or '.join(labels)})" if labels else "…"
        if self.scenario.today is None:
            hint = f"add the line: given {name} = {sample}" + "; an example never reads the clock" * (
                name == YEAR
            )
        elif self.scenario.members:
            hint = (
                f'add a column "{name}", name one with --column {name}=HEADER, or use --set {name}={sample}'
            )
        else:
            hint = f"give it with --set {name}={sample}" + " or --set age=…" * (name == BIRTH_YEAR)
        others = [other for other in self.unfolder.rules.missing if other != name]
        return replace(
            problem, hint=hint, notes=(f"also without a value: {', '.join(others)}",) * bool(others)
        )

    def notes(self) -> list[str]:
        """What the user should know about the results so far."""
        notes = list(self.unfolder.notes)
        errors: dict[tuple[str, Unit], list[Node]] = {}
        for one in self.unfolder.chance.simulated:
            errors.setdefault((one.text, one.unit), []).append(one.error)
        for (text, unit), nodes in errors.items():
            sizes = np.concatenate(
                self.survey.runner.run([*(n for n in nodes if not n.free & OPEN), self.builder.zero])
            )
            size = "up to " * (len(sizes) > 2) + show_value(float(f"{np.nanmax(sizes):.2g}"), unit)
            notes.append(
                f"{text}: simulation of {self.survey.paths:,} paths, seed {self.survey.seed}, standard error {size}"
            )
        return notes + [f"{one.name} has no effect on these results" for one in self._idle()]

    def _idle(self) -> list[Definition]:
        """What was varied, or set in place of a rule, and never read."""
        rules = self.unfolder.rules
        chosen = [rules.settable(name) for name in self.scenario.varied]
        chosen += [
            one for rule in self.scenario.settings if (one := rules.settable(rule.name)).kind != "input"
        ]
        return [one for one in chosen if one not in rules.read and one.name not in CLOCK]
