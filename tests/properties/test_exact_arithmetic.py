"""The evaluator agrees with rational arithmetic, and refuses just what has no value there."""

from random import Random

import pytest
from properties.cases import REFUSED, as_columns, as_setting, as_settings, outcome, seeds
from properties.random_plans import DECIMALS, RandomPlan, member

import planspec


def exact(generated, rule, row, year):
    value = generated.value(rule, row, year)
    return REFUSED if value is None else pytest.approx(float(value), rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("seed", seeds(20))
def test_generated_plans_alone_and_in_rows(seed, tmp_path):
    random = Random(seed)
    generated = RandomPlan(random)
    (tmp_path / "base.plan").write_text(generated.base)
    plan = planspec.loads(generated.text, path=tmp_path / "fund.plan")
    rows = [member(random) for _ in range(8)]
    for rule in generated.asked:
        year = random.randint(2025, 2028)
        where = f"{rule} in {year}\n{generated.base}\n{generated.text}"
        wanted = [exact(generated, rule, row, year) for row in rows]
        good = [row for row, value in zip(rows, wanted, strict=True) if value is not REFUSED]
        bad = [row for row in rows if row not in good]
        for row in good[:1] + bad[:1]:
            found = outcome(plan, rule, set=as_settings(row), year=year)
            assert found == wanted[rows.index(row)], f"{as_settings(row)}: {where}"
        if bad:
            found = outcome(plan, rule, members=as_columns(good + bad[-1:]), year=year)
            assert found is REFUSED, f"{as_settings(bad[-1])}: {where}"
        if good:
            found = plan.eval(rule, members=as_columns(good), year=year).tolist()
            assert found == [value for value in wanted if value is not REFUSED], (
                f"{as_columns(good)}: {where}"
            )
            check_a_sweep(plan, generated, rule, good[0], year, random)


def check_a_sweep(plan, generated, rule, row, year, random):
    name, values = random.choice([("x", DECIMALS), ("n", range(4)), ("birth_year", range(1960, 1965))])
    wanted = {value: exact(generated, rule, row | {name: value}, year) for value in values}
    wanted = {as_setting(value): result for value, result in wanted.items() if result is not REFUSED}
    others = {key: value for key, value in as_settings(row).items() if key != name}
    if wanted:
        found = plan.eval(rule, set=others, vary={name: list(wanted)}, year=year).tolist()
        assert found == list(wanted.values()), f"{rule} in {year} by {name}: {others}\n{generated.base}"
