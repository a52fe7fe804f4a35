"""Runs formulas: first the operations that need all members at once, and then the members' own work."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from planspec.ir.nodes import PATH, Array, Floats, Node, Op, Operation, in_order
from planspec.ir.operations import apply
from planspec.numerics.monte_carlo import Simulation, StandardError, estimate
from planspec.numerics.totals import Groups, Total
from planspec.run.columns import Column, Indexed
from planspec.run.execution_plan import ExecutionPlan
from planspec.run.passes import Passes
from planspec.run.trials import Trials, simulates_totals
from planspec.run.workers import ONE_THREAD, Workers

Paths = Mapping[Node, int]
"""The variable that numbers the paths, and how many there are."""
Summary = Callable[[Floats], Floats]
"""Makes a line of figures of each line of paths."""
_Values = dict[Node, float | Column]


class Runner:
    """`given` has a value for each column: an array with a line for each member, or one line or value for all."""

    def __init__(self, given: _Values, count: int, workers: Workers = ONE_THREAD) -> None:
        self.given, self.count = given, count
        self._passes = Passes(count, workers)
        self._simulated: dict[Simulation, Floats] = {}
        self._operations: dict[Node, Operation] = {}
        self._random_totals: dict[int, _Values] = {}
        """Those found so far, by the number of paths."""

    def use(self, workers: Workers) -> None:
        self._passes.workers = workers

    def of_first(self, count: int) -> "Runner":
        """Return a runner for the first `count` members."""
        columns = {node: one for node, one in self.given.items() if node.op == Op.VARIABLE}
        return Runner(
            {node: one if isinstance(one, float) else one[:count] for node, one in columns.items()}, count
        )

    def run(
        self, outputs: Sequence[Node], paths: Paths | None = None, summary: Summary | None = None
    ) -> list[Floats]:
        """Return each output as `(members,)`, or with `paths` as `(members, paths)`. A constant axis has length 1.

        With a `summary`, its figures stand in place of the paths, of which no more than a block is held at a time.
        """
        given, width = self._on_paths(outputs, paths)
        return self._passes.values(outputs, given, width, partial(_each, summary) if summary else list)

    def distinct(self, outputs: Sequence[Node]) -> list[Floats]:
        """Run formulas without paths. Members who are alike in all that these read may share one row."""
        return self._passes.values(outputs, self._on_paths(outputs, None)[0], 0, list, spread=False)

    def extremes(self, node: Node, paths: Paths | None = None) -> tuple[float, float]:
        """Return the least and greatest value, or NaN if no member has one."""
        given, width = self._on_paths([node], paths)
        digest = partial(_each, _ends) if width else list
        values = self._passes.values([node], given, width, digest, spread=False)[0].ravel()
        return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))

    def gathered(self, outputs: Sequence[Node]) -> _Values:
        """Add to `given` each operation in `outputs` that needs all members at once but no paths, and return it."""
        on_one_path = any(node.free & PATH for node in self.given)
        self._gather(outputs, self.given, 0, leaving=0 if on_one_path else PATH)
        return self.given

    def _on_paths(self, outputs: Sequence[Node], paths: Paths | None) -> tuple[_Values, int]:
        """Return all that a pass over the members needs to be given, and the number of paths."""
        if not paths:
            return self.gathered(outputs), 0
        given = {node: value for node, value in self.gathered(outputs).items() if not node.free & PATH}
        ((path, width),) = paths.items()
        given[path] = np.arange(width, dtype=np.float64)[np.newaxis]
        totals = self._random_totals.setdefault(width, {})
        given |= totals
        self._gather(outputs, given, width)
        totals |= {node: value for node, value in given.items() if node.free & PATH and _is_plain_total(node)}
        return given, width

    def _gather(self, outputs: Sequence[Node], given: _Values, width: int, leaving: int = 0) -> None:
        """Add to `given` the operations that need all members at once, but those with a bit of `leaving`."""
        while True:
            totals, others = _ready(in_order(outputs, given), width, leaving)
            if totals:
                given |= self._totals(totals, given, width)
            elif others:
                self._prepare_simulations([] if width else others)
                given |= {node: self._over_all(node, given, width) for node in others}
            else:
                return

    def _totals(self, totals: list[Node], given: _Values, width: int) -> _Values:
        from planspec.run.schedule import Schedule

        passes, everyone = self._passes, Groups.of_all(self.count)
        names = list({total.args[1]: None for total in totals if total.payload.per_group})
        by_name = dict(zip(names, passes.values(names, given, 0), strict=True))
        found = {node: Groups.by(np.broadcast_to(values, self.count)) for node, values in by_name.items()}
        groups = {total: found[total.args[1]] if total.payload.per_group else everyone for total in totals}
        schedule = Schedule(groups, given, width, passes)
        tables = schedule.run() if schedule.is_worthwhile else passes.totals(groups, given, width)
        if width:
            return {
                total: Indexed(table, groups[total].numbers) if len(table) > 1 else table
                for total, table in tables.items()
            }
        return {
            total: table[groups[total].numbers, 0] if total.payload.per_group else table[0]
            for total, table in tables.items()
        }

    def _over_all(self, node: Node, given: _Values, width: int) -> Floats:
        simulation = _simulation_of(node)
        if simulation and not width:
            return self._within(node)._simulate(simulation)[:, int(isinstance(node.payload, StandardError))]
        found: Floats = apply(
            node.payload if width else self.operation(node), self._passes.values(node.args, given, width)
        )
        return found

    def operation(self, node: Node) -> Operation:
        """Return what works out a node that needs all members at once. A search's simulations run on a schedule."""
        if node not in self._operations:
            found = node.payload
            if simulates_totals(found):
                found = found.running(
                    Trials(found.variables, partial(self._within(node)._trial, found.outputs))
                )
            self._operations[node] = found
        return self._operations[node]

    def _trial(self, outputs: Sequence[Node], unknowns: dict[Node, Floats]) -> list[Floats]:
        return Runner(self.given | unknowns, self.count, self._passes.workers).run(outputs)

    def _within(self, node: Node) -> "Runner":
        """Return a runner for the formula inside an operation."""
        if _reads_own_inputs(node):
            return self
        inputs = node.payload.inputs
        values = self.run(node.args[len(node.args) - len(inputs) :])
        return Runner(dict(zip(inputs, values, strict=True)), self.count, self._passes.workers)

    def _prepare_simulations(self, nodes: Sequence[Node]) -> None:
        """Work out the totals of all these simulations in one schedule. Alone, each would start in the first year."""
        outputs: dict[tuple[Node, int], list[Node]] = {}
        for node in nodes:
            if (simulation := _simulation_of(node)) and _reads_own_inputs(node):
                outputs.setdefault((simulation.variables[0], simulation.count), []).extend(simulation.outputs)
        for (path, count), together in outputs.items():
            self._on_paths(together, {path: count})

    def _simulate(self, simulation: Simulation) -> Floats:
        if simulation not in self._simulated:
            outputs = simulation.outputs
            given, width = self._on_paths(outputs, {simulation.variables[0]: simulation.count})
            (self._simulated[simulation],) = self._passes.together(
                outputs, ExecutionPlan(outputs, given), given, width, _estimate
            )
        return self._simulated[simulation]


def _ready(order: Sequence[Node], width: int, leaving: int) -> tuple[list[Node], list[Node]]:
    """Return the totals that one schedule can work out now, and the other gathering operations that wait for none."""
    totals, others = list[Node](), list[Node]()
    pending = {
        node for node in order if node.op == Op.CUSTOM and node.payload.gathers and not node.free & leaving
    }
    waiting, blocked = set[Node](), set[Node]()
    for node in order if pending else ():
        waits = not waiting.isdisjoint(node.operands)
        if waits or node in pending:
            waiting.add(node)
        if waits and not blocked.isdisjoint(node.operands):
            blocked.add(node)
        elif node in pending:
            is_plain = _is_plain_total(node) if width else isinstance(node.payload, Total)
            if is_plain and node.args[1] not in waiting:
                totals.append(node)
            else:
                blocked.add(node)
                others += [] if waits else [node]
    return totals, others


def _is_plain_total(node: Node) -> bool:
    """Return whether this is a total whose groups are the same on all paths."""
    return isinstance(node.payload, Total) and not node.args[1].free & PATH


def _simulation_of(node: Node) -> Simulation | None:
    found = node.payload.simulation if isinstance(node.payload, StandardError) else node.payload
    return found if isinstance(found, Simulation) else None


def _reads_own_inputs(node: Node) -> bool:
    """Return False if a substitution has replaced the arguments that the operation's own formula reads."""
    inputs: list[Node] = node.payload.inputs
    return list(node.args[len(node.args) - len(inputs) :]) == inputs


def _each(summary: Summary, results: list[Floats]) -> list[Floats]:
    return [summary(values) for values in results]


def _ends(values: Floats) -> Floats:
    return np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])


def _estimate(results: list[Array]) -> list[Floats]:
    return [estimate(results)]
