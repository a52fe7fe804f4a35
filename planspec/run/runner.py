"""Runs a formula over all members, a block at a time."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from planspec.ir.nodes import PATH, Node, Value, in_order
from planspec.ir.operations import apply
from planspec.numerics.monte_carlo import Simulation, StandardError, estimate
from planspec.numerics.program import results_of
from planspec.numerics.sums import Slices, Sums, slices_of
from planspec.numerics.totals import Total
from planspec.run import native
from planspec.run.blocks import (
    AnyJob,
    Digest,
    Job,
    Parts,
    Work,
    blocks,
    cohort_cuts,
    fits_one_block,
    is_worth_keys,
    shaped,
)
from planspec.run.columns import Indexed
from planspec.run.execution_plan import ExecutionPlan
from planspec.run.keys import KeyFinder, Keys
from planspec.support.progress import progress

Paths = Mapping[Node, int]
"""The variable that numbers the paths, and how many there are."""
Summary = Callable[[Value], Value]
"""Makes a line of figures of each line of paths."""
_Given = dict[Node, Value]


class Runner:
    """`given` has a value for each column: an array with a line for each member, or one line or value for all.

    With the address of a `scheduler`, the blocks run on its workers.
    """

    def __init__(self, given: _Given, count: int, scheduler: str | None = None) -> None:
        self.given, self.count, self.scheduler = given, count, scheduler
        self._finder = KeyFinder()
        self._simulated: dict[Simulation, Value] = {}

    def run(
        self, outputs: Sequence[Node], paths: Paths | None = None, summary: Summary | None = None
    ) -> list[Value]:
        """Each output as `(members,)`, or with `paths` as `(members, paths)`. An axis without variety has length 1.

        With a `summary`, its figures stand in place of the paths, of which no more than a block is held at a time.
        """
        given, width = self._on_paths(outputs, paths)
        return self._values(outputs, given, width, partial(_each, summary) if summary else list)

    def extremes(self, node: Node, paths: Paths | None = None) -> tuple[float, float]:
        """The least and greatest value, or NaN if no member has one."""
        given, width = self._on_paths([node], paths)
        digest = partial(_each, _ends) if width else list
        values = self._values([node], given, width, digest, spread=False)[0].ravel()
        return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))

    def gathered(self, outputs: Sequence[Node]) -> _Given:
        """`given`, now with the value of each operation in `outputs` that needs all members at once."""
        on_one_path = any(node.free & PATH for node in self.given)
        for node in _gathering(outputs, self.given):
            if node not in self.given and (on_one_path or not node.free & PATH):
                self.given[node] = self._over_all(node, self.given, 0)
        return self.given

    def _on_paths(self, outputs: Sequence[Node], paths: Paths | None) -> tuple[_Given, int]:
        if not paths:
            return self.gathered(outputs), 0
        given = {node: value for node, value in self.gathered(outputs).items() if not node.free & PATH}
        ((path, width),) = paths.items()
        given[path] = np.arange(width, dtype=np.float64)[np.newaxis]
        for node in _gathering(outputs, given):
            given[node] = self._over_all(node, given, width)
        return given, width

    def _over_all(self, node: Node, given: _Given, width: int) -> Value:
        operation = node.payload
        if (
            isinstance(operation, Total)
            and width
            and node.args[0].free & PATH
            and not node.args[1].free & PATH
        ):
            return self._random_total(node, given, width)
        is_error = isinstance(operation, StandardError)
        simulation = operation.simulation if is_error else operation
        # After a substitution, the arguments are no longer those that the simulation's own formula reads.
        if isinstance(simulation, Simulation) and list(node.args) == simulation.inputs and not width:
            return self._simulate(simulation)[:, int(is_error)]
        return apply(operation, self._values(node.args, given, width, list))

    def _simulate(self, simulation: Simulation) -> Value:
        if simulation not in self._simulated:
            outputs = simulation.outputs
            given, width = self._on_paths(outputs, {simulation.variables[0]: simulation.count})
            (self._simulated[simulation],) = self._together(
                outputs, ExecutionPlan(outputs, given), given, width, _estimate
            )
        return self._simulated[simulation]

    def _random_total(self, node: Node, given: _Given, width: int) -> Value:
        total, (addend, group) = node.payload, node.args
        numbers, nameless = total.numbered(self._values([group], given, 0, list)[0])
        # The total's own node stands in as the column of the groups' numbers.
        outputs, given = [addend, node], given | {node: numbers}
        plan, sums = ExecutionPlan(outputs, given), Sums(nameless, width)
        digest = partial(_slices, self.count)
        keys = self._keys(plan, given, width, but=node)
        self._in_blocks(outputs, plan, keys, [width, 1], digest, lambda _, slices: sums.add(slices))
        with np.errstate(all="ignore"):
            table = sums.result()
        return Indexed(table, numbers) if len(table) > 1 else table

    def _values(
        self, outputs: Sequence[Node], given: _Given, width: int, digest: Digest, spread: bool = True
    ) -> list[Value]:
        """`digest` gives an array for each output. Without `spread`, members who are alike may have one line."""
        plan = ExecutionPlan(outputs, given)
        varied = [node for node in dict.fromkeys(outputs) if plan.is_by_member(node)]
        common = [node for node in dict.fromkeys(outputs) if not plan.is_by_member(node)]
        found: dict[Node, Value] = {}
        for part in filter(None, (varied, common)):
            found |= zip(part, self._together(part, plan, given, width, digest, spread), strict=True)
        return [found[node] for node in outputs]

    def _together(
        self,
        outputs: Sequence[Node],
        plan: ExecutionPlan,
        given: _Given,
        width: int,
        digest: Digest,
        spread: bool = True,
    ) -> list[Value]:
        """`digest` sees a line for each member in all outputs, or else one line in all."""
        widths = [width if node.free & PATH else min(width, 1) for node in outputs]
        if not any(map(plan.is_by_member, outputs)):
            results = zip(results_of(outputs, given), widths, strict=True)
            with np.errstate(all="ignore"):
                digested = digest([shaped(value, (1, paths) if paths else (1,)) for value, paths in results])
            return [np.array(one, np.float64) for one in digested]
        keys = self._keys(plan, given, width)
        if keys is None or len(keys.columns) < len(plan.columns()) or len(keys) == self.count:
            return self._collect(outputs, plan, keys, widths, digest)
        by_key = Runner(given | keys.columns, len(keys), self.scheduler)
        found = by_key._together(outputs, ExecutionPlan(outputs, by_key.given), by_key.given, width, digest)
        return [keys.spread(one) for one in found] if spread else found

    def _keys(self, plan: ExecutionPlan, given: _Given, width: int, but: Node | None = None) -> Keys | None:
        if not is_worth_keys(self.count * max(width, plan.weight)):
            return None
        return self._finder.keys(given, [node for node in plan.columns() if node is not but], plan.rewarding)

    def _collect(
        self,
        outputs: Sequence[Node],
        plan: ExecutionPlan,
        keys: Keys | None,
        widths: list[int],
        digest: Digest,
    ) -> list[Value]:
        found: list[Value] = []

        def keep(rows: Value, parts: list[Value]) -> None:
            if not found:
                found.extend(np.empty((self.count, *part.shape[1:])) for part in parts)
            for whole, part in zip(found, parts, strict=True):
                whole[rows] = part

        self._in_blocks(outputs, plan, keys, widths, digest, keep)
        return found

    def _in_blocks(
        self,
        outputs: Sequence[Node],
        plan: ExecutionPlan,
        keys: Keys | None,
        widths: list[int],
        digest: Digest,
        keep: Callable[[Value, Any], None],
    ) -> None:
        """Calls `keep` with the rows and the digest of each block, in no set order."""
        weight = max(*widths, plan.weight)
        job, parts = self._job(*plan.work(outputs, keys, widths, digest), keys, weight)
        is_small = fits_one_block(self.count * weight)
        with progress("computing", self.count, in_one_go=is_small) as advance:

            def finish(rows: Value, size: int, digested: Any) -> None:
                keep(rows, digested)
                advance(size)

            if self.scheduler and not is_small:
                from planspec.run.cluster import run_on

                run_on(self.scheduler, job, parts, finish)
            else:
                for rows, block in parts:
                    finish(rows, block.size, job(block))

    def _job(self, work: Work, columns: list[Value], keys: Keys | None, weight: int) -> tuple[AnyJob, Parts]:
        if native.is_on():
            from planspec.run.compiled import job_for

            if job := job_for(work, columns):
                return job, job.blocks(columns, self.count, keys)
        cuts = cohort_cuts(keys, weight)
        return Job(work, cuts), blocks(columns, self.count, keys, cuts, weight)


def _gathering(outputs: Sequence[Node], given: _Given) -> list[Node]:
    return [node for node in in_order(outputs, given) if node.op == "custom" and node.payload.gathers]


def _each(summary: Summary, results: list[Value]) -> list[Value]:
    return [summary(values) for values in results]


def _ends(values: Value) -> Value:
    return np.column_stack([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])


def _estimate(results: list[Value]) -> list[Value]:
    return [estimate(results)]


def _slices(members: int, results: list[Value]) -> Slices:
    return slices_of(members, results[0], results[1][:, 0].astype(np.intp))
