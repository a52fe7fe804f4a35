"""Runs the stages of a schedule on one block of paths, for all members."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from planspec.ir.nodes import Floats, Indices, Node, Numeric, frontier
from planspec.numerics.program import Program
from planspec.numerics.routine import FIRST_INPUT
from planspec.numerics.sums import Sums, rounded_sum, slices_of
from planspec.numerics.totals import Groups
from planspec.run import blocks, native
from planspec.run.columns import KeyNumbers
from planspec.run.native.expansion import expanded


class PathBlock(NamedTuple):
    """`size` paths, and on them the tables that were worked out beforehand, in the order of the job's nodes."""

    size: int
    tables: list[Floats]

    @classmethod
    def of(cls, paths: slice, tables: Mapping[Node, Floats]) -> "PathBlock":
        cut = [table[:, paths] if table.shape[1] > 1 else table for table in tables.values()]
        return cls(paths.stop - paths.start, cut)


class MemberWork(NamedTuple):
    """The members' work in one stage. The program gives the addends, and then the values for `kept_lines`.

    Its inputs are the nodes of two tables, the lines of the state in `read_lines`, and series of paths.
    """

    program: Program
    keys: KeyNumbers
    by_key: tuple[list[Node], Floats]
    by_member: tuple[list[Node], Floats]
    read_lines: dict[Node, int]
    kept_lines: list[int]
    groups: list[Groups]
    weight: int

    def series(self) -> list[Node]:
        others = {*self.by_key[0], *self.by_member[0], *self.read_lines}
        return [node for node in self.program.inputs if node not in others]


_Members = Callable[[Floats, int, Mapping[Node, Numeric]], list[Floats]]
"""Takes the state, the number of paths and the series. Updates the state, and returns the stage's totals."""


class Load(NamedTuple):
    """Puts a node's table into a line of the state. `rows` has each member's line of that table."""

    node: Node
    line: int
    rows: Indices


class Stage(NamedTuple):
    """First the nodes that are the same for all members, then `loads`, and then the members' work."""

    shared: list[Node]
    loads: list[Load]
    work: MemberWork
    totals: list[Node]


class _ReadyStage(NamedTuple):
    shared: list[Node]
    shared_program: Program
    loads: list[Load]
    members: _Members
    totals: list[Node]


class StagedJob:
    """Gives the totals on a block of paths. It can be sent to another machine."""

    def __init__(
        self, stages: Sequence[Stage], given: Iterable[Node], lines: int, count: int, *, has_paths: bool
    ) -> None:
        self._given, self.lines, self._count, self._stages = list(given), lines, count, list[_ReadyStage]()
        for shared, loads, work, totals in stages:
            members: _Members = (
                _OnKernel(work, lines) if has_paths and is_for_kernel(work.program) else _OnNumPy(work)
            )
            self._stages.append(
                _ReadyStage(shared, Program(shared, set(frontier([], shared))), loads, members, totals)
            )
        self.totals = [total for stage in stages for total in stage.totals]
        self._spare_states: list[tuple[int, Floats]] = []
        self.uses_kernel = any(isinstance(stage.members, _OnKernel) for stage in self._stages)

    def __call__(self, block: PathBlock) -> list[Floats]:
        width, tables = block.size, block.tables
        if self.uses_kernel:
            from planspec.run.native.machine import LANE

            # The kernel takes whole lanes. The last path fills them, and is cut off again at the end.
            width = -(-width // LANE) * LANE
            paths = np.minimum(np.arange(width), block.size - 1)
            tables = [table[:, paths] if table.shape[1] > 1 else table for table in tables]
        most, state = self._state(width)
        values: dict[Node, Numeric] = dict(zip(self._given, tables, strict=True))
        for stage in self._stages:
            values.update(zip(stage.shared, stage.shared_program.run(values), strict=True))
            for node, line, rows in stage.loads:
                state[line, : self._count * width].reshape(-1, width)[:] = np.take(values[node], rows, axis=0)
            values.update(zip(stage.totals, stage.members(state, width, values), strict=True))
        self._spare_states.append((most, state))
        return [np.asarray(values[total], np.float64)[:, : block.size] for total in self.totals]

    def _state(self, width: int) -> tuple[int, Floats]:
        """Return room for the state, after the number of paths that it holds. Reusing memory saves much time."""
        with suppress(IndexError):
            most, state = self._spare_states.pop()
            if width <= most:
                return most, state
        if not self.uses_kernel:
            return width, np.empty((self.lines, self._count * width))
        from planspec.run.native.machine import empty_table

        return width, empty_table(self.lines, self._count * width)


def is_for_kernel(program: Program) -> bool:
    """Return whether the kernel is on and has all steps of the program."""
    if not native.is_on():
        return False
    from planspec.run.native.machine import OPERATIONS

    return all(step[1] in OPERATIONS for step in expanded(program.code).steps)


class _OnKernel:
    """The kernel's groups are the members, and its rows the paths. It updates the state in place."""

    def __init__(self, work: MemberWork, lines: int) -> None:
        from planspec.run.native.machine import Addend, Machine, Slots

        code, groups = expanded(work.program.code), work.groups
        slots = {node: slot for slot, node in enumerate(work.program.inputs, FIRST_INPUT)}
        # The number of a member's group is one more input: the constant 0, or a line of its own.
        zero = code.size
        cells = {place: zero + 1 + place for place, one in enumerate(groups) if one.size > 1}
        addends = [Addend(code.results[at], cells.get(at, zero), one.size) for at, one in enumerate(groups)]
        read = {line: slots[node] for node, line in work.read_lines.items()}
        kept = dict(zip(work.kept_lines, code.results[len(groups) :], strict=True))
        self._series, self._keys, self._groups = work.series(), work.keys, groups
        (by_key, key_table), (by_member, self._numbers) = work.by_key, work.by_member
        if cells:
            self._numbers = np.vstack([self._numbers, *(groups[place].numbers for place in cells)])
        inputs = Slots(
            by_key=[slots[node] for node in by_key],
            numbers=[*(slots[node] for node in by_member), *cells.values()],
            columns=[read.get(line) for line in range(lines)],
            series=[slots[node] for node in self._series],
        )
        code = code._replace(constants=code.constants | {zero: 0.0})
        self._machine = Machine(code, inputs, key_table, [kept.get(line) for line in range(lines)], addends)

    def __call__(self, state: Floats, width: int, values: Mapping[Node, Numeric]) -> list[Floats]:
        from planspec.run.native.machine import padded

        series = padded([np.ravel(values[node]) for node in self._series], width)
        sizes = np.full(len(self._keys), width, np.int64)
        sums = rounded_sum(self._machine.run(sizes, self._keys, self._numbers, state, series, state))
        ends = pairwise(accumulate((one.size for one in self._groups), initial=0))
        table = sums.reshape(-1, width)
        return [one.named(table[start:stop]) for one, (start, stop) in zip(self._groups, ends, strict=True)]


class _OnNumPy:
    """Takes as many members at a time as fit the processor's cache."""

    def __init__(self, work: MemberWork) -> None:
        self._work, self._series = work, work.series()

    def __call__(self, state: Floats, width: int, values: Mapping[Node, Numeric]) -> list[Floats]:
        work, count = self._work, len(self._work.keys)
        lines = [line[: count * width].reshape(count, width) for line in state]
        sums = [Sums(groups.size, width) for groups in work.groups]
        given = {node: values[node] for node in self._series}
        for start, stop in blocks.even_parts(0, count, max(1, blocks.BLOCK // max(width, work.weight))):
            rows, shape = slice(start, stop), (stop - start, width)
            given.update(zip(work.by_key[0], work.by_key[1].take(work.keys[rows], 1)[..., None], strict=True))
            given.update(zip(work.by_member[0], work.by_member[1][:, rows, None], strict=True))
            given.update((node, lines[line][rows]) for node, line in work.read_lines.items())
            results = work.program.run(given, shape)
            with np.errstate(all="ignore"):
                for total, groups, addends in zip(sums, work.groups, results, strict=False):
                    total.add(slices_of(count, blocks.shaped(addends, shape), groups.numbers[rows]))
            # A value that was passed on unchanged may stand in a line that is about to be written.
            kept = [np.copy(one) if np.may_share_memory(one, state) else one for one in results[len(sums) :]]
            for line, one in zip(work.kept_lines, kept, strict=True):
                lines[line][rows] = one
        return [groups.named(total.result()) for total, groups in zip(sums, work.groups, strict=True)]
