"""Runs formulas over a block of members and all paths at a time, and keeps only their summaries."""

from collections.abc import Iterator, Sequence

import numpy as np

from planspec.engine.evaluation import Evaluation
from planspec.engine.paths import QUANTILES
from planspec.ir.nodes import PATH, Node, in_order
from planspec.model.members import Floats
from planspec.run.runner import Runner
from planspec.studies.compare.result import Values
from planspec.support.problems import PlanError

_BLOCK_CELLS = 500_000


def block_size(jobs: Sequence[tuple[Evaluation, Sequence[Node]]]) -> int:
    """The same for all plans, so that their blocks can be subtracted."""
    evaluation = jobs[0][0]
    random = [node for _, nodes in jobs for node in nodes if node.free & PATH]
    # A random total needs all members at once.
    if not random or any(
        part.op == "custom" and part.payload.gathers and part.free & PATH for part in in_order(random)
    ):
        return evaluation.count
    return max(2, _BLOCK_CELLS // evaluation.paths)


def blocks(evaluation: Evaluation, nodes: Sequence[Node], size: int) -> Iterator[list[Floats]]:
    """Each formula as `(members, paths)`, or as `(members, 1)` if it is certain."""
    count, probe = evaluation.count, evaluation._probe  # noqa: SLF001
    certain = [node for node in nodes if not node.free & PATH]
    random = [node for node in nodes if node.free & PATH]
    whole = {
        node: np.broadcast_to(values, count)[:, np.newaxis]
        for node, values in zip(certain, evaluation.run(certain), strict=True)
    }
    given = probe.runner.gathered(random)
    for start in range(0, count, size):
        rows = slice(start, min(start + size, count))
        found = {node: values[rows] for node, values in whole.items()}
        if random:
            part = {node: one[rows] if np.size(one) > 1 else one for node, one in given.items()}
            runner = Runner(part, rows.stop - start, probe.runner.scheduler)
            for node, values in zip(
                random, runner.run(random, {probe.builder.path: probe.paths}), strict=True
            ):
                found[node] = np.broadcast_to(values, (runner.count, probe.paths))
                if np.isnan(values.min()):
                    gaps = np.isnan(found[node])
                    undefined, paths = (
                        np.pad(one, (start, 0)) for one in (gaps.any(axis=1), gaps.argmax(axis=1))
                    )
                    raise PlanError(*evaluation.problems(node, undefined, paths))
        yield [found[node] for node in nodes]


class Tally:
    def __init__(self) -> None:
        self._means: list[Floats] = []
        self._spreads: list[dict[str, Floats]] = []
        self._sums: Floats = np.zeros(1)

    def add(self, block: Floats) -> None:
        self._means.append(block.mean(axis=1))
        self._spreads.append(_over_paths(block))
        self._sums = self._sums + block.sum(axis=0)

    def values(self, is_summed: bool) -> Values:
        each = np.concatenate(self._means)
        totals = self._sums if is_summed else self._sums / len(each)
        return Values(
            each + 0.0,
            float(totals.mean()) + 0.0,
            {key: np.concatenate([one[key] for one in self._spreads]) for key in self._spreads[0]},
            {key: float(one[0]) for key, one in _over_paths(totals[np.newaxis]).items()},
        )


def _over_paths(block: Floats) -> dict[str, Floats]:
    paths = block.shape[1]
    if paths == 1:
        return {}
    # Quantiles of sorted rows are found several times faster.
    quantiles = np.percentile(np.sort(block, axis=1), QUANTILES, axis=1, overwrite_input=True)
    found = {f"p{level}": values for level, values in zip(QUANTILES, quantiles, strict=True)}
    return {"se": block.std(axis=1, ddof=1) / np.sqrt(paths), **found}
