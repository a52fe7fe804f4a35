"""Runs a formula over all members in one pass, a block at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from planspec.ir.nodes import PATH, Array, Floats, Node
from planspec.numerics.higher_order import HigherOrderOperation
from planspec.numerics.monte_carlo import StandardError
from planspec.numerics.program import results_of
from planspec.numerics.sums import Slices, Sums, slices_of
from planspec.numerics.totals import Groups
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
from planspec.run.columns import Column, Given, Rows
from planspec.run.execution_plan import ExecutionPlan
from planspec.run.keys import KeyFinder, Keys
from planspec.run.workers import ONE_THREAD, Workers
from planspec.support.progress import progress

_MOST_NUMPY_THREADS = 2
"""Each step in NumPy takes Python's global lock, so more threads would mostly wait for each other."""


class Passes:
    """Passes over `count` members. The values of all operations that need all members at once must be given.

    `width` is always the number of paths, or 0 where results have no such axis.
    """

    def __init__(self, count: int, workers: Workers) -> None:
        self.count, self.workers = count, workers
        self._finder = KeyFinder()

    def values(
        self, outputs: Sequence[Node], given: Given, width: int, digest: Digest = list, spread: bool = True
    ) -> list[Floats]:
        """Return what `digest` makes of each output. Without `spread`, members who are alike may share a line."""
        plan = ExecutionPlan(outputs, given)
        varied = [node for node in dict.fromkeys(outputs) if plan.is_by_member(node)]
        common = [node for node in dict.fromkeys(outputs) if not plan.is_by_member(node)]
        found: dict[Node, Floats] = {}
        for part in filter(None, (varied, common)):
            found |= zip(part, self.together(part, plan, given, width, digest, spread), strict=True)
        return [found[node] for node in outputs]

    def together(
        self,
        outputs: Sequence[Node],
        plan: ExecutionPlan,
        given: Given,
        width: int,
        digest: Digest,
        spread: bool = True,
    ) -> list[Floats]:
        """Return what `digest` makes of all outputs. It sees a line for each member in all, or one line in all."""
        widths = _widths(outputs, width)
        if not any(map(plan.is_by_member, outputs)):
            results = zip(results_of(outputs, given), widths, strict=True)
            with np.errstate(all="ignore"):
                digested = digest([shaped(value, (1, paths) if paths else (1,)) for value, paths in results])
            return [np.array(one, np.float64) for one in digested]
        keys = self.keys(plan, given, width)
        if keys is None or len(keys.columns) < len(plan.columns()) or len(keys) == self.count:
            return self._collect(outputs, plan, keys, widths, digest)
        by_key = {**given, **keys.columns}
        found = Passes(len(keys), self.workers).together(
            outputs, ExecutionPlan(outputs, by_key), by_key, width, digest
        )
        return [keys.spread(one) for one in found] if spread else found

    def totals(self, groups: Mapping[Node, Groups], given: Given, width: int) -> dict[Node, Floats]:
        """Return totals of which none feeds another, each with a line of paths for each of its groups."""
        # A total's own node stands in as the column of its groups' numbers.
        numbers = {total: one.numbers.astype(np.float64) for total, one in groups.items() if one.size > 1}
        addends, given = [total.args[0] for total in groups], {**given, **numbers}
        plan = ExecutionPlan([*addends, *numbers], given)
        sums = [Sums(one.size, max(width, 1)) for one in groups.values()]

        def keep(_: Rows, found: list[Slices]) -> None:
            for total, slices in zip(sums, found, strict=True):
                total.add(slices)

        keys = self.keys(plan, given, width, but=numbers)
        widths = [width] * len(addends) + [min(width, 1)] * len(numbers)
        digest = partial(_slices, self.count, [total in numbers for total in groups])
        self._in_blocks([*addends, *numbers], plan, keys, widths, digest, keep)
        return {total: groups[total].named(one.result()) for total, one in zip(groups, sums, strict=True)}

    def keys(self, plan: ExecutionPlan, given: Given, width: int, but: Given | None = None) -> Keys | None:
        """Combine the plan's columns that have few values into keys, if there is enough work to spare."""
        if not is_worth_keys(self.count * max(width, plan.weight)):
            return None
        return self._finder.keys(
            given, [node for node in plan.columns() if node not in (but or ())], plan.rewarding
        )

    def workers_for(self, payloads: Iterable[object], *, is_large: bool, on_kernel: bool) -> Workers:
        """Return the workers for a job whose steps have these payloads. A small job stays in this thread."""
        if not is_large:
            return ONE_THREAD
        # A search or a simulation keeps results, and counts its work against this thread's budget.
        if any(isinstance(payload, HigherOrderOperation | StandardError) for payload in payloads):
            return self.workers._replace(threads=1)
        if on_kernel:
            return self.workers
        return self.workers._replace(threads=min(self.workers.thread_count(), _MOST_NUMPY_THREADS))

    def _collect(
        self,
        outputs: Sequence[Node],
        plan: ExecutionPlan,
        keys: Keys | None,
        widths: list[int],
        digest: Digest,
    ) -> list[Floats]:
        found: list[Floats] = []

        def keep(rows: Rows, parts: list[Array]) -> None:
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
        keep: Callable[[Rows, Any], None],
    ) -> None:
        """Call `keep` with the rows and the digest of each block, in no set order."""
        weight = max(*widths, plan.weight)
        work, columns = plan.work(outputs, keys, widths, digest)
        job, parts = self._job(work, columns, keys, weight)
        is_small = fits_one_block(self.count * weight)
        payloads = (payload for _, _, payload, _ in work.code.steps)
        workers = self.workers_for(payloads, is_large=not is_small, on_kernel=not isinstance(job, Job))
        with progress("computing", self.count, in_one_go=is_small) as advance:

            def finish(rows: Rows, digested: Any) -> None:
                keep(rows, digested)
                advance(rows.stop - rows.start if isinstance(rows, slice) else len(rows))

            workers.run(job, parts, finish)

    def _job(self, work: Work, columns: list[Column], keys: Keys | None, weight: int) -> tuple[AnyJob, Parts]:
        if native.is_on():
            from planspec.run.compiled import job_for

            if job := job_for(work, columns, self.count):
                return job, job.blocks(columns, self.count, keys)
        cuts = cohort_cuts(keys, weight)
        return Job(work, cuts), blocks(columns, self.count, keys, cuts, weight)


def _widths(outputs: Sequence[Node], width: int) -> list[int]:
    return [width if node.free & PATH else min(width, 1) for node in outputs]


def _slices(members: int, has_groups: list[bool], results: list[Array]) -> list[Slices]:
    """Sum a block's addends. After them come the numbers of the groups, for those that have any."""
    lines = [one.reshape(len(one), -1) for one in results]
    numbers, everyone = iter(lines[len(has_groups) :]), np.zeros(1, np.intp)
    return [
        slices_of(members, addends, next(numbers)[:, 0].astype(np.intp) if is_grouped else everyone)
        for addends, is_grouped in zip(lines, has_groups, strict=False)
    ]
