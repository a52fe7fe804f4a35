"""Runs the evaluator on made-up members."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from planspec.engine.batch import Batch
from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import Booleans, Floats, Indices, Node, Op
from planspec.model.expressions import Expression
from planspec.model.members import Coded
from planspec.numerics.higher_order import batches
from planspec.numerics.program import Program
from planspec.resolve.graph import AGE, BIRTH_YEAR
from planspec.studies.check.domain import Domain

Rows = dict[str, Floats]
"""Columns of equal length by input. A label is its place in its `Choice`. There is always a `PATH_NUMBER`."""
PATH_NUMBER = "<path>"
GROUP = 12


def count_of(rows: Rows) -> int:
    return len(rows[PATH_NUMBER])


def take(rows: Rows, chosen: Indices | Booleans | slice) -> Rows:
    return {name: column[chosen] for name, column in rows.items()}


def joined(*parts: Rows) -> Rows:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def true_where_not_applicable(evaluation: Evaluation, condition: Node) -> Node:
    """A requirement asks nothing of a member to whom it does not apply."""
    if reason := evaluation.why_not_applicable(condition):
        raise NotApplicableError(reason)
    return evaluation.builder.choose(evaluation.applies(condition), evaluation.builder.one, condition)


class NotApplicableError(Exception):
    """The condition applies to nobody, for the reason given."""


class Trial:
    """Formulas are lowered for `rows`, and then serve all rows whose values lie between theirs."""

    def __init__(self, domain: Domain, rows: Rows) -> None:
        self.domain = domain
        self.labels = {one.name: one.labels for one in domain.choices if one.labels}
        # A column of one row would be taken for a constant.
        rows = rows if count_of(rows) > 1 else joined(rows, rows)
        varied = {
            name: Coded(column.astype(np.intp), self.labels[name]) if name in self.labels else column
            for name, column in rows.items()
            if name != PATH_NUMBER
        }
        self.evaluation = Evaluation(domain.graph, replace(domain.scenario, varied=varied), more_rows=True)
        self.variables: dict[str, Node] = {node.payload.name: node for node in self.evaluation.variables}

    def formula(self, expression: Expression) -> Node:
        return self.evaluation.compile(self.evaluation.ask(expression))

    def condition(self, expression: Expression) -> Node:
        return true_where_not_applicable(self.evaluation, self.formula(expression))

    def value(self, name: str) -> Node:
        return self.evaluation.given_value(name)

    def ends(self, name: str) -> tuple[Node, Node] | None:
        low, high = self.evaluation.range_of(name)
        return (low, high) if low and high else None

    def reads(self, node: Node) -> list[str]:
        """The varied inputs that a formula depends on."""
        return [name for name, variable in self.variables.items() if variable.free & node.free]

    def batch(self, rows: Rows) -> Batch:
        given = {self.evaluation.builder.path: rows[PATH_NUMBER]}
        number = self.evaluation.labels.number
        for name, variable in self.variables.items():
            given[variable] = rows[name]
            if name in self.labels:
                numbers = np.array([number(label) for label in self.labels[name]], dtype=np.float64)
                given[variable] = numbers[rows[name].astype(np.intp)]
        return Batch(given, count_of(rows))

    def run(self, node: Node, rows: Rows) -> Floats:
        return np.broadcast_to(self.batch(rows).run([node])[0], count_of(rows))

    def run_grouped(self, node: Node, rows: Rows, name: str) -> Floats:
        """As `run`, where each `GROUP` rows in turn differ only in `name`. The rest is worked out once for them."""
        given = {one: values[::GROUP, np.newaxis] for one, values in self.batch(rows).columns.items()}
        varied = given[self.variables[name]] = rows[name].reshape(-1, GROUP)
        program, results = Program([node], given), np.empty(varied.shape)
        for lines in batches(len(varied), GROUP):
            (results[lines],) = program.run({one: values[lines] for one, values in given.items()})
        return results.ravel()

    def admitted(self, rows: Rows) -> Booleans:
        """Whether each row's values lie in their inputs' ranges, and its member has not retired."""
        kept = np.ones(count_of(rows), dtype=np.bool_)
        for test in self._tests():
            kept &= self.run(test, rows) != 0
        return kept

    def not_retired(self) -> Node:
        builder, year = self.evaluation.builder, self.evaluation.frame.year
        last = reduce(partial(builder.op, Op.MAX), [self.formula(one) for one in self.domain.last_years])
        return self.evaluation.tolerance.compare("<=", year, last)

    def _tests(self) -> Sequence[Node]:
        evaluation, values, tests = self.evaluation, dict(self.variables), []
        if age := values.pop(AGE, None):
            tests.append(self.not_retired())
            values[BIRTH_YEAR] = evaluation.builder.sub(evaluation.frame.year, age)
        for name, value in values.items():
            if ends := self.ends(name):
                tests.append(evaluation.tolerance.within(value, *ends))
        return tests
