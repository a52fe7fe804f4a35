"""The steps from a pool's classes to its average, a fund's chance and subsidy, or the levy."""

from collections.abc import Iterator

import sympy

from planspec.engine.evaluation import Evaluation
from planspec.engine.provenance import PoolMark
from planspec.ir.nodes import Node
from planspec.model.units import Unit
from planspec.studies.derivation.partial_moments import PartialMoments
from planspec.studies.derivation.result import DerivationStage, Equality
from planspec.studies.pool_lines import class_lines, fund_lines, has_salaries, method_of, shown
from planspec.symbolic.moments import Normal

_AVERAGE, _SIGMA, _THRESHOLD, _SIZE = sympy.symbols("average σ threshold n")
_CLASS, _PERSON, _MEAN_SALARY, _FUND_RATE = sympy.symbols("i j mean_salary R")
_SHARE, _SALARY, _RATE = map(sympy.Function, ("share", "salary", "rate"))


def pool_stages(evaluation: Evaluation, node: Node, name: str, unit: Unit) -> Iterator[DerivationStage]:
    """`node` is tagged with a `PoolMark`."""
    pool: PoolMark = node.payload
    labels = evaluation.labels
    methods, funds = {method_of(fund, labels) for fund in pool.funds}, tuple(fund_lines(pool, labels))
    yield from _class_stages(pool)
    if "exact" in methods:
        yield _exact_stage(pool)
    if "normal" in methods:
        yield from _normal_stages(pool)
    balance = (
        "Francs in equal francs out if the levy is the mean subsidy over the persons in funds of all sizes"
    )
    yield DerivationStage(balance if pool.result == "levy" else "Here", funds)
    yield DerivationStage("So", (Equality((sympy.Symbol(name),), shown(node, unit)),))


def _over_classes(pool: PoolMark, term: sympy.Expr) -> sympy.Expr:
    return sympy.Sum(_SHARE(_CLASS) * term, (_CLASS, 1, len(pool.classes)))


def _relative_salary(pool: PoolMark, index: sympy.Expr) -> sympy.Expr:
    return _SALARY(index) / _MEAN_SALARY if has_salaries(pool) else sympy.S.One


def _class_stages(pool: PoolMark) -> Iterator[DerivationStage]:
    yield DerivationStage(
        f"Each member of a fund is drawn from {len(pool.classes)} age classes", tuple(class_lines(pool))
    )
    average = _over_classes(pool, _relative_salary(pool, _CLASS) * _RATE(_CLASS))
    mean_salary = (
        [Equality((_MEAN_SALARY, _over_classes(pool, _SALARY(_CLASS))))] if has_salaries(pool) else []
    )
    yield DerivationStage(
        "The average rate of all members", (*mean_salary, Equality((_AVERAGE, average), shown(pool.average)))
    )


def _exact_stage(pool: PoolMark) -> DerivationStage:
    def over_persons(term: sympy.Expr) -> sympy.Expr:
        return sympy.Sum(term, (_PERSON, 1, _SIZE))

    salary = _SALARY(_PERSON) if has_salaries(pool) else sympy.S.One
    payroll = over_persons(salary) if has_salaries(pool) else _SIZE
    excess = sympy.Max(_FUND_RATE - _THRESHOLD, 0)
    if pool.result == "chance":
        result = ("chance", sympy.Function("P")(_FUND_RATE > _THRESHOLD))
    elif pool.result == "levy" and has_salaries(pool):
        result = ("subsidy", sympy.Function("E")(excess * payroll) / (_SIZE * _MEAN_SALARY))
    else:
        result = ("subsidy", sympy.Function("E")(excess))
    return DerivationStage(
        "The exact method sums over all ways to draw the n members of a fund, whose average rate is R",
        (
            Equality((_FUND_RATE, over_persons(salary * _RATE(_PERSON)) / payroll)),
            Equality((sympy.Symbol(result[0]), result[1])),
        ),
    )


def _normal_stages(pool: PoolMark) -> Iterator[DerivationStage]:
    move = _relative_salary(pool, _CLASS) * (_RATE(_CLASS) - _AVERAGE)
    yield DerivationStage(
        "The normal method takes the average rate of n members as normal, with standard deviation σ/√n",
        (Equality((_SIGMA, sympy.sqrt(_over_classes(pool, move**2))), shown(pool.spread)),),
    )
    moments = PartialMoments.of(Normal(_AVERAGE, _SIGMA / sympy.sqrt(_SIZE)))
    if pool.result == "chance":
        name, meaning, moment = "chance", "the probability of a rate above the threshold", moments.chance
    else:
        name, meaning, moment = "subsidy", "the mean of max(rate - threshold, 0)", moments.excess
    yield DerivationStage(
        f"With Φ the normal distribution function, {meaning}",
        (Equality((sympy.Symbol(name), moments.closed_form(moment(_THRESHOLD)))),),
    )
