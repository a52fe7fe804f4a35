"""One plan under one scenario: from expressions to numbers, or to an error that names place and cause."""

from collections.abc import Sequence

import numpy as np

from planspec.engine.failures import Failures
from planspec.engine.picked_member import FundTotals
from planspec.engine.scenario import DEFAULT_PATHS, Scenario, is_constant
from planspec.ir.nodes import OPEN, PATH, Node, Value
from planspec.lower.expressions import Lowerer
from planspec.lower.frames import Frame, Settable
from planspec.lower.probe import BoundsProbe
from planspec.lower.stochastic.draws import random_names
from planspec.model.expressions import Expression
from planspec.model.plan import Rule
from planspec.model.results import Column
from planspec.model.units import NUMBER, Unit, show_value
from planspec.resolve.assemble import unknown_name
from planspec.resolve.driver import query, with_settings
from planspec.resolve.graph import AGE, CLOCK, START_YEAR, YEAR, Body, Definition, Graph, calls_of
from planspec.support.problems import PlanError, Problem, Span, error
from planspec.support.recursion import on_a_roomy_stack, within_the_stack
from planspec.support.wording import first_few

_MOST_NAMED = 5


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
        self.probe = BoundsProbe(
            self.count, has_members=has_members, paths=scenario.paths or DEFAULT_PATHS, seed=scenario.seed
        )
        self.probe.runner.scheduler = scenario.scheduler
        self.builder = self.probe.builder
        self.lowerer = Lowerer(self.graph, self.probe, annotate=annotate)
        self.frame = self._first_frame(values)
        for rule in formulas:
            if rule.name in (YEAR, AGE):
                moved = self.lower(query(self.graph, rule.expression, NUMBER))
                self.frame = self.lowerer.clock.called(self.frame, {self.graph[rule.name]: moved})
                self.lowerer.clock.asked_year = self.frame.year
        if scenario.members and scenario.picked_from:
            self.lowerer.outside_total = FundTotals(self, graph).total

    def _first_frame(self, values: list[Rule]) -> Frame:
        scenario, rules, probe = self.scenario, self.lowerer.rules, self.probe
        columns = dict(scenario.members.columns) if scenario.members else {}
        age_at_start = probe.column(AGE, columns.pop(AGE)) if AGE in columns else None
        for rule in scenario.settings:
            own = self.graph.input_behind(rule.name)
            if rule.name in columns and (
                any(rule is value for value in values) or not own or self.graph.is_setting(own)
            ):
                del columns[rule.name]
                self.lowerer.note(f"{rule.name} is set, so the members' own values are not used")
        given: dict[Settable, Node] = {
            found: probe.column(name, column)
            for name, column in columns.items()
            if name in self.graph.definitions and (found := self.graph.input_behind(name))
        }
        given |= {
            rules.settable(name): probe.column(name, column) for name, column in scenario.varied.items()
        }
        nowhere = self.lowerer.clock.first_frame({}, None, None)
        for rule in values:
            target = rules.settable(rule.name)
            given[target] = self.lower(query(self.graph, rule.expression, target.unit), nowhere)
            rules.set_at[target, given[target]] = rule.expression.span
            self.builder.origin = self.builder.origin._replace(span=rule.expression.span)
        return self.lowerer.clock.first_frame(given, age_at_start, scenario.today)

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

    def lower(self, body: Body, frame: Frame | None = None) -> Node:
        with within_the_stack(body.expression.span):
            return on_a_roomy_stack(lambda: self.lowerer.body(body, frame or self.frame))

    def columns(self, bodies: Sequence[Body]) -> list[Column]:
        """Each expression's value in every row, under the expression's text."""
        nodes = [self.lower(body) for body in bodies]
        for body, node in zip(bodies, nodes, strict=True):
            self.refuse_random(node, body.expression.span)
        results = zip(bodies, self.compute(nodes), strict=True)
        return [self.column(body.expression.span.text, body.unit, values) for body, values in results]

    def column(self, name: str, unit: Unit, values: Value) -> Column:
        values = values if len(values) == self.count else np.repeat(values, self.count, axis=0)
        if unit.kind in ("label", "text"):
            return Column(name, unit, self.probe.labels.names(values))
        if unit.kind == "truth":
            return Column(name, unit, values.astype(np.bool_))
        # Adding 0 turns -0.0 into 0.0.
        numbers = values.astype(np.int64) if name in CLOCK else values + 0.0
        return Column(name, unit if unit.kind == "number" else NUMBER, numbers)

    def refuse_random(self, node: Node, span: Span, mean: str = "") -> None:
        if node.free & PATH:
            name = random_names(node)[0]
            mean = mean or f"expected({span.text})"
            ways = f"ask for {mean}, fix the draw with --set {name}=…, or simulate with --paths N"
            cause = "" if span.text == name else f": it depends on {name}"
            raise error(f"{span.text} is random{cause}", span, ways)

    def compute(self, nodes: Sequence[Node]) -> list[Value]:
        """As `Runner.run`, with paths if a node is random. A value that does not exist is an error."""
        paths = {self.builder.path: self.probe.paths} if any(node.free & PATH for node in nodes) else None
        results = self.probe.runner.run(nodes, paths)
        for node, values in zip(nodes, results, strict=True):
            if np.isnan(values.min()):
                raise PlanError(*self.problems(node, np.isnan(values)))
        return results

    def problems(self, node: Node, undefined: Value, paths: Value = None) -> list[Problem]:
        """Why `node` has no value where `undefined` is true.

        That has the shape of its results, or else `paths` names a path without a value for each row.
        """
        return Failures(self.lowerer, self.scenario).problems(node, undefined, paths)

    def notes(self) -> list[str]:
        """What the user should know about the results so far."""
        notes = list(self.lowerer.notes)
        errors: dict[tuple[str, Unit], list[Node]] = {}
        for one in self.lowerer.measures.simulated:
            errors.setdefault((one.text, one.unit), []).append(one.error)
        for (text, unit), nodes in errors.items():
            settled = [node for node in nodes if not node.free & OPEN]
            sizes = np.concatenate(self.probe.runner.run([*settled, self.builder.zero]))
            size = show_value(float(f"{np.nanmax(sizes):.2g}"), unit)
            if len(sizes) > 2:
                size = f"up to {size}"
            notes.append(
                f"{text}: simulation of {self.probe.paths:,} paths, seed {self.probe.seed}, standard error {size}"
            )
        notes += [f"{one.name} has no effect on these results" for one in self._idle()]
        return notes + self._partial_totals() + self._misdated() + self._retired()

    def _partial_totals(self) -> list[str]:
        members, rules = self.scenario.members, self.lowerer.rules.read
        if not (members and members.is_part):
            return []
        names = first_few(sorted({one.name for one in rules if calls_of("total", one.bodies)}), _MOST_NAMED)
        return [f"those whom --only leaves out are also missing from the totals in {names}"] if names else []

    def _misdated(self) -> list[str]:
        members = self.scenario.members
        if not (members and members.dated and (start := self.lowerer.clock.start_year(self.frame).known)):
            return []
        return [
            f'the column "{header}" is taken to hold on 1 January {start:g}; by its date, use --year {year}'
            for header, year in members.dated.items()
            if year != start
        ]

    def _retired(self) -> list[str]:
        """Names the members who get no credit and no interest. Asking for their capital is an error instead."""
        graph, rules, members = self.graph, self.lowerer.rules, self.scenario.members
        if (
            not members
            or graph["part_of_year_active"] not in rules.read
            or graph["retirement_capital"] in rules.read
        ):
            return []
        last, first = (rules.quietly(graph[name], self.frame) for name in ("retirement_year", START_YEAR))
        has_retired = self.lowerer.tolerance.compare("<", last, first)
        if has_retired.free & OPEN:
            return []
        rows = np.flatnonzero(np.broadcast_to(self.probe.runner.run([has_retired])[0] == 1, self.count))
        return (
            [f"having retired before start_year, no credit or interest goes to {members.some(rows)}"]
            if rows.size
            else []
        )

    def _idle(self) -> list[Definition]:
        """What was varied, or set in place of a rule, and never read."""
        rules = self.lowerer.rules
        chosen = [rules.settable(name) for name in self.scenario.varied]
        chosen += [
            one for rule in self.scenario.settings if (one := rules.settable(rule.name)).kind != "input"
        ]
        return [one for one in chosen if one not in rules.read and one.name not in CLOCK]
