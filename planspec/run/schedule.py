"""Works out totals year by year, with the members' state carried from stage to stage.

Values are of four kinds. What is the same on all paths and depends on no total is worked out beforehand, by key or
by member. What is the same for all members, such as a return or the funding ratio, is a series of paths. The rest
is the members' work in a stage, and what later stages read of it is their state.
"""

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from planspec.ir.nodes import Floats, Indices, Node, frontier
from planspec.numerics.program import Program, results_of
from planspec.numerics.totals import Groups
from planspec.run.blocks import even_parts, fits_one_block
from planspec.run.columns import Given, Indexed
from planspec.run.execution_plan import ExecutionPlan
from planspec.run.keys import key_numbers
from planspec.run.passes import Passes
from planspec.run.stage_job import Load, MemberWork, PathBlock, Stage, StagedJob, is_for_kernel
from planspec.run.stages import assign_stages
from planspec.support.progress import progress

MOST_PATHS = 512
"""In a block. The kernel takes no more of one member at a time."""
_PATH_STEP = 8
_STATE_VALUES = 1 << 24
"""What the state of all blocks that run at one time may hold. With many members, that would leave few paths in a
block, which is slow. So it may also hold twice as much as the work beforehand, and always `_PATH_STEP` paths."""
SMALLEST_SHARED_WORK = 1 << 22
"""Steps times members times paths. Less work is not worth a thread."""
_MOST_NUMBERS = 1 << 24
"""Values by member that are worked out beforehand, where a plain pass over the members would do without."""


class Schedule:
    """The stages for some totals, with `groups` for each. `width` is the number of paths, or 0 without paths."""

    def __init__(self, groups: Mapping[Node, Groups], given: Given, width: int, passes: Passes) -> None:
        self._groups, self._given, self._width, self._passes = groups, given, width, passes
        addends = [total.args[0] for total in groups]
        # To the plan, a total looks like a series of paths, or like a column of them if it has several groups.
        shapes = {total: (passes.count if one.size > 1 else 1, 2) for total, one in groups.items()}
        stand_ins = {total: np.broadcast_to(0.0, shape) for total, shape in shapes.items()}
        self._plan = plan = ExecutionPlan(addends, {**given, **stand_ins})
        self._keys = passes.keys(plan, {**given, **stand_ins}, width)
        self._is_by_key = plan.within(self._keys)
        order = self._staged(sorted([*plan.order, *groups], key=lambda node: node.index))
        self._stage_of = assign_stages(order, groups, plan.is_by_member)
        count = max(self._stage_of.values()) + 1
        self._totals, self._by_member, self._shared = ([list[Node]() for _ in range(count)] for _ in range(3))
        for node in order:
            kind = self._by_member if plan.is_by_member(node) else self._shared
            (self._totals if node in groups else kind)[self._stage_of[node]].append(node)
        self._reads = [
            frontier([total.args[0] for total in totals], steps)
            for totals, steps in zip(self._totals, self._by_member, strict=True)
        ]
        """What the members' work in each stage reads from outside."""

    def _staged(self, order: Sequence[Node]) -> list[Node]:
        """Pick the nodes that are not worked out beforehand."""
        plan, staged = self._plan, dict[Node, None]()
        for node in order:
            # Without paths there is only one block, so nothing is gained by keeping each member's whole history.
            is_own = plan.is_by_path(node) if self._width else not self._is_by_key(node)
            follows_a_total = node in self._groups or not staged.keys().isdisjoint(node.operands)
            if follows_a_total or (is_own and plan.is_by_member(node)):
                staged[node] = None
        return list(staged)

    @property
    def is_worthwhile(self) -> bool:
        """Whether it beats one plain pass over the members, which is possible if no total feeds another."""
        if len(self._totals) > 1:
            return True
        numbers = sum(map(self._is_number, self._reads[0])) * self._passes.count
        if not self._width or numbers > _MOST_NUMBERS:
            return False
        return is_for_kernel(Program([total.args[0] for total in self._groups], set(self._reads[0])))

    def _is_number(self, node: Node) -> bool:
        """Whether the node is worked out beforehand for each member."""
        return not (node in self._stage_of or self._plan.is_by_path(node) or self._is_by_key(node))

    def _is_state(self, node: Node) -> bool:
        return self._plan.is_by_member(node) and (node in self._stage_of or self._plan.is_by_path(node))

    def run(self) -> dict[Node, Floats]:
        """Return each total with a line of paths for each of its groups."""
        width, passes = max(self._width, 1), self._passes
        series, numbers = self._beforehand()
        room = max(_STATE_VALUES, 2 * sum(map(np.size, numbers.values())))
        job = self._job(series, numbers)
        found = {total: np.empty((self._groups[total].size, width)) for total in job.totals}
        steps = sum(map(len, self._by_member)) + len(found)
        workers = passes.workers_for(
            (node.payload for node in self._stage_of),
            is_large=steps * passes.count * width >= SMALLEST_SHARED_WORK and width > _PATH_STEP,
            on_kernel=job.uses_kernel,
        )
        parts = _path_parts(width, room // max(job.lines * passes.count, 1), workers.thread_count())
        blocks = ((part, PathBlock.of(part, series)) for part in parts)
        with progress("computing", width, in_one_go=len(parts) == 1) as advance:

            def finish(part: slice, totals: list[Floats]) -> None:
                for whole, values in zip(found.values(), totals, strict=True):
                    whole[:, part] = values
                advance(part.stop - part.start)

            workers.run(job, blocks, finish)
        return found

    def _beforehand(self) -> tuple[dict[Node, Floats], dict[Node, Floats]]:
        """Work out what no stage does: tables with a line of paths each, and values by key or by member."""
        plan, given = self._plan, self._given
        shared = frontier([], [node for nodes in self._shared for node in nodes])
        read = [node for node in dict.fromkeys(chain(shared, *self._reads)) if node not in self._stage_of]
        grouped = {node: given[node] for node in read if self._is_state(node)}
        by_member = [node for node in read if self._is_number(node)]
        by_key = [node for node in read if self._is_by_key(node)]
        common = [node for node in read if not plan.is_by_member(node)]
        keyed = {**given, **self._keys.columns} if self._keys else given
        nodes = list(dict.fromkeys([*by_key, *common]))
        values = dict(zip(nodes, results_of(nodes, keyed), strict=True))
        series = {node: np.array(values[node], np.float64).reshape(1, -1) for node in common}
        series |= {
            node: one.table if isinstance(one, Indexed) else np.asarray(one) for node, one in grouped.items()
        }
        numbers = {node: values[node] for node in by_key}
        numbers |= zip(by_member, self._passes.values(by_member, given, 0), strict=True)
        return series, numbers

    def _job(self, series: Mapping[Node, Floats], numbers: dict[Node, Floats]) -> StagedJob:
        count, keys = self._passes.count, key_numbers(self._keys, slice(0, self._passes.count))
        # Members of one key take the same branches, so the code is fitted once for all of them.
        order = keys.argsort(kind="stable") if self._width or fits_one_block(count) else np.arange(count)
        keys, state, stages = keys[order], _StateLines(self._reads), []
        for number, (totals, reads) in enumerate(zip(self._totals, self._reads, strict=True)):
            carried = [node for node in reads if self._is_state(node)]
            missing = [node for node in carried if node not in state.lines]
            loads = [Load(node, state.add(node), self._rows(node)[order]) for node in missing]
            read_lines = {node: state.lines[node] for node in carried}
            kept = state.replace(number, self._by_member[number])
            by_key = [node for node in reads if self._is_by_key(node) and node not in self._stage_of]
            by_member = [node for node in reads if self._is_number(node)]
            work = MemberWork(
                program=Program([*(total.args[0] for total in totals), *kept], set(reads)),
                keys=keys,
                by_key=_table(by_key, numbers, len(self._keys) if self._keys else 1, slice(None)),
                by_member=_table(by_member, numbers, count, order),
                read_lines=read_lines,
                kept_lines=list(kept.values()),
                groups=[self._groups[total].taken(order) for total in totals],
                weight=self._plan.weight,
            )
            for node in [*by_key, *by_member]:
                if state.last_reading[node] == number:
                    del numbers[node]
            stages.append(Stage(self._shared[number], loads, work, totals))
        return StagedJob(stages, series, state.count, count, has_paths=bool(self._width))

    def _rows(self, node: Node) -> Indices:
        """Return each member's line in the table of a total with groups, or of a given value."""
        if node in self._groups:
            return self._groups[node].numbers
        value = self._given[node]
        return value.places.astype(np.intp) if isinstance(value, Indexed) else np.arange(self._passes.count)


class _StateLines:
    """Gives each carried value a line of the state for as long as it is read."""

    def __init__(self, reads: Sequence[Sequence[Node]]) -> None:
        self.last_reading = {node: stage for stage, nodes in enumerate(reads) for node in nodes}
        self.lines: dict[Node, int] = {}
        self.count = 0

    def add(self, node: Node) -> int:
        self.lines[node] = min(set(range(self.count + 1)).difference(self.lines.values()))
        self.count = max(self.count, self.lines[node] + 1)
        return self.lines[node]

    def replace(self, stage: int, computed: Sequence[Node]) -> dict[Node, int]:
        """Free the lines that no later stage reads, and return those for what this stage hands on."""
        self.lines = {node: line for node, line in self.lines.items() if self.last_reading[node] > stage}
        return {node: self.add(node) for node in computed if node in self.last_reading}


def _table(
    nodes: list[Node], values: Mapping[Node, Floats], length: int, order: Indices | slice
) -> tuple[list[Node], Floats]:
    table = np.empty((len(nodes), length))
    for line, node in zip(table, nodes, strict=True):
        found = values[node]
        line[:] = found[order] if np.size(found) > 1 else found
    return nodes, table


def _path_parts(width: int, most_at_once: int, threads: int) -> list[slice]:
    """Cut the paths into blocks of whole steps, of which each thread gets equally many."""
    steps = -(-width // _PATH_STEP)
    most = min(MOST_PATHS, most_at_once // threads)
    rounds = -(-steps // (max(1, most // _PATH_STEP) * threads))
    parts = even_parts(0, steps, -(-steps // (rounds * threads)))
    return [slice(start * _PATH_STEP, min(stop * _PATH_STEP, width)) for start, stop in parts]
