"""One plan under one scenario: from expressions to numbers, or to an error that names place and cause."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planspec.engine.blanks import Blanks
from planspec.engine.entrants import with_entrants
from planspec.engine.failures import Failures
from planspec.engine.picked_member import FundTotals, WholeFund
from planspec.engine.remarks import Remarks
from planspec.engine.scenario import DEFAULT_PATHS, Scenario, is_constant
from planspec.ir.nodes import PATH, Booleans, Floats, Indices, Node, Op, Variable
from planspec.lower.expressions import Lowerer
from planspec.lower.frames import Frame, Settable
from planspec.lower.probe import BoundsProbe
from planspec.model.dates import as_datetime64
from planspec.model.expressions import Call, Expression, Name
from planspec.model.members import LifeTable
from planspec.model.plan import Rule
from planspec.model.results import Column
from planspec.model.units import NUMBER, Unit
from planspec.numerics.draws import random_names
from planspec.resolve.assemble import unknown_name
from planspec.resolve.driver import query, rounding_to_digits, with_settings
from planspec.resolve.graph import AGE, CLOCK, YEAR, Body, Definition, Graph
from planspec.run.runner import Paths, Summary
from planspec.run.workers import Workers
from planspec.support.notes import Note, note
from planspec.support.problems import PlanError, Problem, Span, error
from planspec.support.recursion import on_a_roomy_stack, within_the_stack
from planspec.syntax.parser import parse_expression


class Evaluation:
    """One plan with its settings and members. It compiles expressions to one shared graph, and runs them.

    With `annotate`, nodes carry their provenance. With `more_rows`, the formulas will also run in a `Batch` on
    other rows, so no branch is left out because nobody here takes it. Under a basis, rows for future
    `entrants` follow the members. They count in the fund's totals, and results leave them out.
    """

    def __init__(
        self,
        graph: Graph,
        scenario: Scenario,
        *,
        annotate: bool = False,
        more_rows: bool = False,
        entrants: bool = True,
    ) -> None:
        unknown = [rule for rule in scenario.settings if rule.name not in graph.names]
        if unknown:
            raise PlanError(*(unknown_name(rule.name, rule.span, graph.names) for rule in unknown))
        values = [rule for rule in scenario.settings if is_constant(graph, rule.expression)]
        formulas = [rule for rule in scenario.settings if not any(rule is value for value in values)]
        self.graph = with_settings(graph, [rule for rule in formulas if rule.name not in (YEAR, AGE)])
        self.scenario, self.count = scenario, scenario.count
        has_members = scenario.members is not None and not scenario.alone
        self._rows = with_entrants(graph, scenario, partial(_rules_of, graph)) if entrants else scenario
        self._probe = BoundsProbe(
            self._rows.count,
            has_members=has_members,
            paths=scenario.paths or DEFAULT_PATHS,
            seed=scenario.seed,
        )
        self._probe.runner.use(Workers(scenario.threads, scenario.scheduler))
        self._probe.shown, self._probe.are_paths_given = self.count, scenario.paths is not None
        self._probe.knows_all_rows = not more_rows
        self.builder, self.labels = self._probe.builder, self._probe.labels
        self.paths, self.seed = self._probe.paths, self._probe.seed
        self._lowerer = Lowerer(self.graph, self._probe, annotate=annotate)
        self.tolerance = self._lowerer.tolerance
        self._blanks = Blanks(self._lowerer, self._rows)
        self.frame = self._first_frame(values)
        for problem in self.graph.warnings:
            if problem.note and problem not in graph.warnings:
                self.add_note(problem.note)
        if (rows := self._rows.members) and rows.entrants:
            is_listed = np.arange(rows.count) < rows.count - rows.entrants
            self._probe.is_listed = self._probe.column("<listed>", is_listed.astype(np.float64))
        for rule in formulas:
            if rule.name in (YEAR, AGE):
                moved = self.compile(query(self.graph, rule.expression, NUMBER))
                self.frame = self._lowerer.clock.called(self.frame, {self.graph[rule.name]: moved})
                self._lowerer.clock.asked_year = self.frame.year
        if self._rows is not scenario and self._probe.is_listed:
            self._lowerer.needs.restrict(self._probe.is_listed, self.frame.year)
        if scenario.members and scenario.picked_from:
            self._lowerer.outside_total = FundTotals(
                self._lowerer, self.frame, scenario, partial(_whole_fund, graph, scenario)
            ).total

    def _first_frame(self, values: list[Rule]) -> Frame:
        scenario, rules, probe = self._rows, self._lowerer.rules, self._probe
        columns = dict(scenario.members.columns) if scenario.members else {}
        age_at_start = probe.column(AGE, columns.pop(AGE)) if AGE in columns else None
        for rule in scenario.settings:
            own = self.graph.input_behind(rule.name)
            if rule.name in columns and (
                any(rule is value for value in values) or not own or self.graph.is_setting(own)
            ):
                del columns[rule.name]
                self.add_note(note("engine.column_replaced", name=rule.name))
        inputs = {
            found: column
            for name, column in columns.items()
            if name in self.graph.definitions and (found := self.graph.input_behind(name))
        }
        inputs |= {rules.settable(name): column for name, column in scenario.varied.items()}
        given: dict[Settable, Node] = {
            one: node for one, column in inputs.items() if (node := self._lowerer.cells.column(one, column))
        }
        nowhere = self._lowerer.clock.first_frame({}, None, None)
        for rule in values:
            target = rules.settable(rule.name)
            given[target] = self.compile(self.ask(rule.expression, target.unit), nowhere)
            rules.set_at[target, given[target]] = rule.expression.span
            self.builder.origin = self.builder.origin._replace(span=rule.expression.span)
        return self._lowerer.clock.first_frame(given, age_at_start, scenario.today)

    def ask(self, expression: Expression, wanted: Unit | None = None) -> Body:
        """Link the names in an expression, and check its units."""
        body = query(self.graph, expression, wanted)
        for found in rounding_to_digits(self.graph, body):
            self.add_note(found)
        return body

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

    def compile(self, body: Body, frame: Frame | None = None) -> Node:
        """Lower an expression to the graph, in the frame that the scenario describes or in another one."""
        with within_the_stack(body.expression.span):
            return on_a_roomy_stack(lambda: self._lowerer.body(body, frame or self.frame))

    def rule(self, key: str, frame: Frame | None = None) -> Node:
        """Compile a rule or input by its key."""
        with within_the_stack(self.graph[key].span):
            return self._lowerer.rules.value(key, frame or self.frame)

    def age(self, frame: Frame) -> Node:
        return self._lowerer.clock.age(frame)

    def settable(self, name: str) -> Definition:
        """Return the definition that a member's value for this name stands in for."""
        return self._lowerer.rules.settable(name)

    def given_value(self, name: str) -> Node:
        """Compile the value that is given for a name, before any rule that replaces the input."""
        return self._lowerer.rules.quietly(self.settable(name), self.frame)

    def range_of(self, name: str) -> tuple[Node | None, Node | None]:
        """Compile the ends of the range that an input or a block's field admits."""
        return self._lowerer.rules.range_of(self.settable(name), self.frame)

    def solve(self, name: str, ends: tuple[Node, Node] | None, equation: Body) -> tuple[Node, Frame]:
        """Compile the value of `name` at which the equation holds. Also return the frame in which it is set."""
        from planspec.lower.solving.solver import Goal

        target = self.settable(name)
        with within_the_stack(equation.expression.span):
            (root,) = self._lowerer.solver.solve([Goal((target,), ends)], equation, self.frame)
        return root, self._lowerer.clock.called(self.frame, {target: root})

    def switch(self, definition: Definition) -> Node:
        """Replace a rule by a variable of 0 or 1, to which each `Batch` gives a value."""
        node = self.builder.variable(Variable(definition.name, 0, 1), whole=True)
        self.frame = self.frame.plus({definition: node})
        self._probe.runner.given[node] = 1.0
        return node

    def read_life_table(self, call: Call) -> LifeTable:
        return self._lowerer.lives.read_table(call)

    @property
    def rules_read(self) -> set[Definition]:
        """The rules and inputs that have been compiled so far."""
        return self._lowerer.rules.read

    @property
    def is_simulated(self) -> bool:
        """Whether a mean or quantile that has been compiled needs Monte Carlo simulation."""
        return bool(self._lowerer.simulated)

    @property
    def variables(self) -> dict[Node, Floats]:
        """The members' columns and the varied values, by the variables that stand for them."""
        return {
            node: value[:]
            for node, value in self._probe.runner.given.items()
            if node.op == Op.VARIABLE and not isinstance(value, float)
        }

    def paths_of(self, nodes: Sequence[Node]) -> Paths | None:
        """Return the paths on which these formulas run, or None if none is random."""
        return {self.builder.path: self.paths} if any(node.free & PATH for node in nodes) else None

    def run_unchecked(self, nodes: Sequence[Node], summary: Summary | None = None) -> list[Floats]:
        """Run formulas as `run` does, but leave a missing value as NaN. A `summary` reduces the paths."""
        return self._probe.run(nodes, self.paths_of(nodes), summary)

    def columns(self, bodies: Sequence[Body]) -> list[Column]:
        """Each expression's value in every row, under the expression's text."""
        nodes = [self.compile(body) for body in bodies]
        for body, node in zip(bodies, nodes, strict=True):
            self.refuse_random(node, body.expression.span)
        results = zip(bodies, self.run(nodes), strict=True)
        return [self.column(body.expression.span.text, body.unit, values) for body, values in results]

    def column(self, name: str, unit: Unit, values: Floats, spread: bool = True) -> Column:
        """Make a column of results. Without `spread`, a value that all rows share stands in it only once."""
        values = values if len(values) == self.count or not spread else np.repeat(values, self.count, axis=0)
        if unit.kind == "date":
            return Column(name, unit, as_datetime64(values))
        is_float = unit.kind in ("number", "any") and name not in CLOCK
        if not is_float and (blank := np.isnan(values)).any():
            column = self.column(name, unit, np.where(blank, 0, values), spread)
            return replace(column, values=np.where(blank, np.array(None), column.values))
        if unit.kind in ("label", "text"):
            return Column(name, unit, self._probe.labels.names(values))
        if unit.kind == "boolean":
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

    def run(self, nodes: Sequence[Node]) -> list[Floats]:
        """Return each formula as `(members,)`, or as `(members, paths)` if one is random.

        An axis without variety has length 1. A missing value is a located error.
        """
        results = self.run_unchecked(nodes)
        for node, values in zip(nodes, results, strict=True):
            if np.isnan(values.min()):
                raise PlanError(*self.problems(node, np.isnan(values)))
        return results

    def run_with_blanks(self, named: Sequence[tuple[str, Node]]) -> list[Floats]:
        """Run formulas as `run` does, but leave NaN where one does not apply. A note gives its name and the reason."""
        results = self.run_unchecked([node for _, node in named])
        for (name, node), values in zip(named, results, strict=True):
            if np.isnan(values.min()):
                self.accept_blanks(name, node, np.isnan(values))
        return results

    def accept_blanks(self, name: str, node: Node, undefined: Booleans, paths: Floats | None = None) -> None:
        """Raise the `problems` of the rows without a value, unless the formula does not apply to them."""
        self._blanks.accept(name, node, undefined, paths)

    def blank_if_empty(self, body: Body, node: Node) -> Node:
        """Where an input itself is asked for, let an empty cell be a blank and no error."""
        name = body.expression
        if not (
            isinstance(name, Name)
            and name.name in body.links
            and self.graph[body.links[name.name]].kind == "input"
        ):
            return node
        has = self._lowerer.cells.has(node)
        if has.known is not None:
            return node
        return self.builder.choose(
            has, self._lowerer.applicability.blank("the cell is empty", name.span), node
        )

    def applies(self, node: Node) -> Node:
        """Compile whether a formula applies. It is known to be true if the formula reads no `not_applicable`."""
        return self._lowerer.applicability.applies(node)

    def why_not_applicable(self, node: Node) -> str:
        """Return the reason why a formula applies to nobody, or an empty text."""
        applicability = self._lowerer.applicability
        number = applicability.reason(node).known
        return applicability.reasons[int(number) - 1] if number and number > 0 else ""

    def problems(
        self, node: Node, undefined: Booleans, paths: Floats | Indices | None = None
    ) -> list[Problem]:
        """Why `node` has no value where `undefined` is true.

        That has the shape of its results, or else `paths` names a path without a value for each row.
        """
        return Failures(self._lowerer, self._rows).problems(node, undefined, paths)

    def add_note(self, found: Note) -> None:
        self._lowerer.note(found)

    def notes(self) -> list[Note]:
        """Return the assumptions and warnings for all that has been compiled so far."""
        return [*Remarks(self._lowerer, self.scenario, self.frame).all(), *self._blanks.notes()]


def _rules_of(graph: Graph, scenario: Scenario, keys: Sequence[str]) -> list[Column]:
    evaluation = Evaluation(graph, scenario, entrants=False)
    return evaluation.columns([evaluation.ask(parse_expression(key, key)) for key in keys])


def _whole_fund(graph: Graph, scenario: Scenario) -> WholeFund:
    assert scenario.picked_from is not None
    whole = Evaluation(
        graph, replace(scenario, members=scenario.picked_from[0], alone=False, picked_from=None)
    )
    return WholeFund(whole._lowerer, whole.frame, whole.run)
