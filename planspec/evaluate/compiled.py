"""Runs blocks on the compiled kernel. It fits the code to each key by itself, so it needs no cohorts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from planspec.evaluate import blocks
from planspec.evaluate.blocks import Parts, Work, even_parts
from planspec.evaluate.keys import Keys
from planspec.formula.draws import Draw, Shock
from planspec.formula.lookup import Lookup
from planspec.formula.native.machine import Machine, grouped, padded, split
from planspec.formula.nodes import Value
from planspec.formula.routine import Code, Routine

FEWEST_PATHS = 128
"""With fewer, fitting the code to each member takes longer than NumPy's whole work."""
_LINES_PER_STRETCH, _FINEST_CUT = 4, 8
"""The code is fitted to each key once in a block, so blocks are long. Only for many arrays are they cut shorter."""
_MOST_EARLY_STEPS, _MOST_EARLY_SHARE = 64, 0.1
"""NumPy does these steps for all members of a block, also in years and branches that a cohort would leave out."""


class Block(NamedTuple):
    """`keys` has the number of each member's key."""

    size: int
    keys: Value
    columns: list[Value]


def job_for(work: Work, columns: Sequence[Value]) -> "Job | None":
    """None where cohorts are the quicker way."""
    width = max(work.widths)
    early, rest = split(work.code)
    is_light = all(
        op != "custom" or isinstance(payload, Lookup | Shock | Draw) for _, op, payload, _ in early.steps
    )
    if (
        is_light
        and len(early.steps) <= min(_MOST_EARLY_STEPS, _MOST_EARLY_SHARE * len(work.code.steps))
        and (not width or FEWEST_PATHS <= width <= blocks.BLOCK)
    ):
        return Job(work, early, rest, [len(one.shape) > 1 and one.shape[1] > 1 for one in columns])
    return None


class Job:
    """What is done with each block: the `early` code in NumPy, then the `rest`. It can be sent to another machine.

    The kernel's groups are the keys, and its rows the members. On paths, they are the members and the paths.
    """

    def __init__(self, work: Work, early: Code, rest: Code, columns_have_paths: list[bool]) -> None:
        self._work, self._width = work, max(work.widths)
        column_slots, path_slots, key_slots = work.slots()
        lines = work.columns + len(early.steps) + len(work.widths)
        self._most_members = max(1, blocks.STRETCH // min(-(-lines // _LINES_PER_STRETCH), _FINEST_CUT))
        self._early = Routine(early, {}, {})
        read_early = {operand for step in early.steps for operand in step[3]}
        self._early_lines = [line for line, slot in enumerate(key_slots) if slot in read_early]

        on_paths = {
            *path_slots,
            *(slot for slot, has in zip(column_slots, columns_have_paths, strict=True) if has),
        }
        for slot, _, _, operands in early.steps:
            if not on_paths.isdisjoint(operands):
                on_paths.add(slot)
        by_member = [*column_slots, *early.results]
        self._by_row = [place for place, slot in enumerate(by_member) if slot in on_paths or not self._width]
        self._by_group = [place for place in range(len(by_member)) if place not in self._by_row]
        constants = np.array(list(rest.constants.values()))[:, np.newaxis]
        self._numbers = np.vstack([work.by_key, constants.repeat(work.by_key.shape[1], axis=1)])
        self._series = padded([values[0] for values in work.by_path], self._width)
        self._machine = Machine(
            rest,
            [*key_slots, *rest.constants, *(by_member[place] for place in self._by_group)],
            [by_member[place] for place in self._by_row],
            list(path_slots),
        )

    def blocks(self, columns: Sequence[Value], count: int, keys: Keys | None) -> Parts:
        def numbers(start: int, stop: int) -> Value:
            return keys.numbers(slice(start, stop)) if keys else np.zeros(stop - start, np.uint16)

        if not self._width:
            for start, stop in even_parts(0, count, self._most_members):
                yield (
                    slice(start, stop),
                    Block(stop - start, numbers(start, stop), [one[start:stop] for one in columns]),
                )
            return
        # Members of one key draw for the same years, so the early code draws once for a block of them.
        all_keys = numbers(0, count)
        order = all_keys.argsort(kind="stable")
        for start, stop in even_parts(0, count, blocks.BLOCK // self._width):
            rows = order[start:stop]
            yield rows, Block(stop - start, all_keys[rows], [one[rows] for one in columns])

    def __call__(self, block: Block) -> Any:
        results = self._on_paths(block) if self._width else self._by_keys(block)
        with np.errstate(all="ignore"):
            return self._work.digest(results)

    def _by_keys(self, block: Block) -> list[Value]:
        by_member = [*block.columns, *self._early_results(block.columns, block.keys)]
        sizes, places = grouped(block.keys, self._numbers.shape[1])
        results = self._machine.run(sizes, self._numbers, padded(by_member, block.size, places), self._series)
        # Every place exists, and with "wrap" NumPy spares itself the check.
        return [line.take(places, mode="wrap") for line in results]

    def _on_paths(self, block: Block) -> list[Value]:
        shape = block.size, self._width
        columns = [one.reshape(block.size, -1) for one in block.columns]
        by_member = [*columns, *self._early_results(columns, block.keys[:, np.newaxis])]
        own = [np.broadcast_to(by_member[place], (block.size, 1)).T for place in self._by_group]
        by_row = [np.broadcast_to(by_member[place], shape).ravel() for place in self._by_row]
        results = self._machine.run(
            np.full(block.size, self._width, np.int64),
            np.vstack([self._numbers.take(block.keys, axis=1), *own]),
            padded(by_row, block.size * self._width),
            self._series,
        )
        return [
            line.reshape(shape)[:, :width] for line, width in zip(results, self._work.widths, strict=True)
        ]

    def _early_results(self, columns: list[Value], keys: Value) -> list[Value]:
        by_key: list[Value] = [None] * len(self._work.by_key)
        for line in self._early_lines:
            values = self._work.by_key[line].take(keys)
            by_key[line] = values[:1] if (values == values[0]).all() else values
        return self._early.run([*columns, *self._work.by_path, *by_key])
