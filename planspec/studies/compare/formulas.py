"""Compiles the measures of every case, and refuses a comparison that would take too long."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from planspec.engine.evaluation import Evaluation
from planspec.ir.nodes import OPEN, PATH, in_order
from planspec.model.core_names import PENSION, SALARY, SEX
from planspec.model.expressions import Expression
from planspec.model.results import Column
from planspec.numerics.draws import random_names
from planspec.resolve.cycles import reads_of
from planspec.resolve.graph import AGE, Graph
from planspec.studies.compare.cases import blaming
from planspec.studies.compare.result import Case
from planspec.studies.formulas import column_of, formula_of
from planspec.support import limits
from planspec.support.budget import STEP
from planspec.support.problems import PlanError, error


class CaseFormulas:
    """One case, compiled. `unshadowed` has its pension without each shadow account."""

    def __init__(self, case: Case, asked: Mapping[str, Expression]) -> None:
        self.case, self.evaluation = case, Evaluation(case.graph, case.scenario)
        bodies = dict(zip(asked, self.evaluation.ask_all(list(asked.values())), strict=True))
        self.units = {name: body.unit for name, body in bodies.items()}
        self.measured = {name: self.evaluation.compile(body) for name, body in bodies.items()}
        for name, node in self.measured.items():
            if node.free & PATH and not case.scenario.paths:
                random = random_names(node)[0]
                hint = f"simulate with --paths 1000, or fix the draw with --set {random}=…"
                raise error(f"{name} is random: it depends on {random}", hint=hint)
        self.unshadowed = {
            alias: formula_of(self.evaluation, f"{PENSION}({alias}.{PENSION}: 0 CHF)")
            for alias in (_shadow_accounts(self.evaluation.graph) if PENSION in asked else ())
        }
        self.nodes = [*self.measured.values(), *self.unshadowed.values()]

    def work(self) -> int:
        """Estimate the operations that it takes to compile and run this case."""
        members, paths = self.evaluation.count, self.evaluation.paths
        return self.evaluation.builder.steps * STEP + sum(
            (members if node.free & ~OPEN else 1) * (paths if node.free & PATH else 1)
            for node in in_order(self.nodes)
        )

    def traits(self) -> dict[str, Column]:
        """Compute what members are grouped by. A plan may do without a member's sex or salary."""
        found = {}
        for name in (AGE, SALARY, SEX):
            with suppress(PlanError):
                found[name] = column_of(self.evaluation, name)
        return found


def compile_cases(cases: Sequence[Case], asked: Mapping[str, Expression]) -> list[CaseFormulas]:
    """Compile the cases in order. The first case of a plan stands for its others, so that a refusal comes early."""
    compiled: dict[Case, CaseFormulas] = {}
    work: dict[Graph, int] = {}
    firsts = {case.graph: case for case in reversed(cases)}.values()
    for case in dict.fromkeys([*reversed(firsts), *cases]):
        with blaming(case.label):
            compiled[case] = CaseFormulas(case, asked)
        if case.graph not in work:
            work[case.graph] = compiled[case].work()
            _refuse_too_much(sum(work.get(one.graph, 0) for one in cases))
    return [compiled[case] for case in cases]


def _refuse_too_much(work: int) -> None:
    if work > limits.COMPARE_WORK:
        raise error(
            f"this comparison takes about {work / limits.COMPARE_WORK:,.1f} times "
            f"the limit of {limits.COMPARE_WORK:,} operations",
            hint="take fewer --paths or cases, or fewer measures with --show",
        )


def _shadow_accounts(graph: Graph) -> list[str]:
    """List the used plans whose pension this plan's pension reads. In an equation it is a target, not a floor."""
    read, waiting = {PENSION}, [PENSION]
    while waiting:
        definition = graph[waiting.pop()]
        if definition.kind != "solved":
            found = {one.key for one in reads_of(definition)} - read
            read |= found
            waiting += found
    return sorted(scope.rstrip(".") for scope in graph.scopes if scope and scope + PENSION in read)
