import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import stats
from support import cli, refusal, shipped, value

import planspec

BANDS = ("25..34", "35..44", "45..54", "55..64")
SHARES, SALARIES, RATES = (
    ("0.32", "0.265", "0.225", "0.19"),
    ("1.225", "1.725", "2", "2.1"),
    ("0.08", "0.15", "0.22", "0.24"),
)
EQUAL = ("1",) * 4


def table(values, bands=BANDS):
    return "by age { " + ", ".join(f"{band}: {one}" for band, one in zip(bands, values, strict=True)) + " }"


def plan(shares=SHARES, salaries=EQUAL, rates=RATES, bands=BANDS):
    return f"""
        contributions {{ rate = {table(rates, bands)} }}
        pool {{
          threshold = 18.5%
          members = {table(shares, bands)}
          salaries = {table(salaries, bands)}
          sizes = by size {{ 1: 30, 2..4: 50, from 5: 20 }}
        }}
    """


def brute_force(size, threshold, salaries):
    """Chance, excess rate and francs a head, over every ordered fund, in exact fractions."""
    classes = [tuple(map(Fraction, one)) for one in zip(SHARES, salaries, RATES, strict=True)]
    chance = rate = francs = 0
    for fund in product(classes, repeat=size):
        likelihood, payroll = math.prod(one[0] for one in fund), sum(one[1] for one in fund)
        excess = max(sum(one[1] * one[2] for one in fund) - Fraction(threshold) * payroll, 0)
        chance += likelihood * (excess > 0)
        rate += likelihood * excess / payroll
        francs += likelihood * excess / size
    return float(chance), float(rate), float(francs)


@pytest.mark.parametrize("salaries", [EQUAL, SALARIES])
@pytest.mark.parametrize("threshold", ["0.185", "0.15", "0.24", "0.05"])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_fund_matches_brute_force_also_on_ties(size, threshold, salaries):
    settings = {"size": size, "pool.threshold": threshold}
    found = [value(plan(salaries=salaries), name, **settings) for name in ("pool.chance", "pool.subsidy")]
    assert found == pytest.approx(brute_force(size, threshold, salaries)[:2], rel=1e-12, abs=1e-16)


def test_the_levy_balances_francs():
    paid = sum(
        persons * brute_force(size, "0.185", SALARIES)[2] for size, persons in ((1, 30), (2, 50), (5, 20))
    )
    payroll = 100 * sum(float(share) * float(salary) for share, salary in zip(SHARES, SALARIES, strict=True))
    assert value(plan(salaries=SALARIES), "pool.levy") == pytest.approx(paid / payroll, rel=1e-12)


@pytest.mark.parametrize("size", [1_000, 1_000_000])
def test_two_classes_are_binomial(size):
    text = plan(("0.6", "0.4"), ("1", "1.7"), ("0.1", "0.2731"), BANDS[:2])
    old = np.arange(size + 1)
    rates = (0.1 * (size - old) + 1.7 * 0.2731 * old) / (size + 0.7 * old)
    expected = stats.binom.pmf(old, size, 0.4) @ np.maximum(rates - 0.192, 0)
    assert value(text, "pool.subsidy", size=size, **{"pool.threshold": 0.192}) == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize("size", [1_000, 200_000])
def test_many_classes_on_a_lattice(size):
    """Each member's rate is 10% plus a binomial number of points, so the fund's sum is binomial too."""
    bands = [f"{age}..{age + 4}" for age in range(25, 65, 5)]
    text = plan([math.comb(7, k) for k in range(8)], [1] * 8, [f"{10 + k}%" for k in range(8)], bands)
    points = np.arange(7 * size + 1)
    chances, excess = stats.binom.pmf(points, 7 * size, 0.5), (points - 3.502 * size).round(6) / size / 100
    found = [
        value(text, name, size=size, **{"pool.threshold": "13.502%"})
        for name in ("pool.chance", "pool.subsidy")
    ]
    assert found == pytest.approx([chances @ (excess > 0), chances @ np.maximum(excess, 0)], rel=1e-9)


def test_a_lattice_with_two_salaries():
    """Given the number of well-paid members, each group's points are binomial."""
    size, bands = 300, [f"{age}..{age + 4}" for age in range(25, 55, 5)]
    text = plan([1, 2, 1] * 2, [1, 1, 1, 2, 2, 2], [f"{rate}%" for rate in (10, 11, 12, 20, 21, 22)], bands)
    expected = 0
    for rich in range(size + 1):
        low, high = np.arange(2 * (size - rich) + 1), np.arange(2 * rich + 1)
        rates = (10 * (size - rich) + low[:, None] + 2 * (20 * rich + high)) / (size + rich) / 100
        given = (
            stats.binom.pmf(low, low[-1], 0.5)
            @ np.maximum(rates - 0.18, 0)
            @ stats.binom.pmf(high, high[-1], 0.5)
        )
        expected += stats.binom.pmf(rich, size, 0.5) * given
    assert value(text, "pool.subsidy", size=size, **{"pool.threshold": "18%"}) == pytest.approx(
        expected, rel=1e-9
    )


def test_the_normal_method_is_luethys_formula():
    pool, sd = shipped("history/mini-pool-1978"), math.sqrt(39.6875 / 10) / 100
    tail = stats.norm.sf(0.01 / sd)
    assert pool.eval("pool.chance(size: 10)") == pytest.approx(tail, rel=1e-12)
    assert pool.eval("pool.subsidy(size: 10)") == pytest.approx(
        sd * stats.norm.pdf(0.01 / sd) - 0.01 * tail, rel=1e-12
    )


def test_with_salaries_the_normal_method_nears_the_exact_one():
    text = plan(salaries=SALARIES).replace("18.5%", "pool.average + 0.1%")
    exact, normal = (
        value(text, f"pool.subsidy(size: 200, pool.method: {one})") for one in ("exact", "normal")
    )
    assert normal == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_a_flat_rate_never_exceeds_its_own_average(method):
    text = plan(salaries=SALARIES, rates=["0.13"] * 4).replace("18.5%", "pool.average")
    assert value(text, "pool.chance", size=7, **{"pool.method": method}) == 0
    assert value(text, "pool.levy", **{"pool.method": method, "pool.threshold": "10%"}) == pytest.approx(0.03)


def test_too_many_outcomes_are_refused():
    bands = [f"{age}..{age + 4}" for age in range(25, 65, 5)]
    text = plan([1] * 8, [f"sqrt({k + 1})" for k in range(8)], [f"{10 + k}%" for k in range(8)], bands)
    message = refusal(text, "pool.subsidy(size: 500)")
    assert "a fund of 500 persons has too many outcomes" in message and "else: normal" in message
    method = {"pool.method": "by size { 1..5: exact, else: normal }"}
    assert planspec.loads(text).eval("pool.subsidy", set=method, vary={"size": [5, 500]}).shape == (2,)


@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize("unknown", ["margin", "pool.threshold"])
def test_the_threshold_is_solved_for_a_levy(unknown, method):
    pool, settings = shipped("history/mini-pool-1978"), {"pool.method": method}
    levy = pool.eval("pool.levy", set=settings | {"margin": "1.7%"})
    ran = cli(
        "solve",
        "history/mini-pool-1978",
        "--for",
        unknown,
        "--where",
        f"pool.levy == {levy!r}",
        "--set",
        f"pool.method={method}",
        "--format",
        "json",
    )
    assert ran.json[0][unknown] == pytest.approx(0.017 if unknown == "margin" else 0.1895, rel=1e-9)


def test_a_sweep_equals_its_single_runs():
    pool = shipped("history/mini-pool-1978")
    axes = {"decade": [1, 2], "margin": [0.01, 0.02], "size": [1, 2, 30]}
    singly = [
        pool.eval("pool.subsidy", set=dict(zip(axes, one, strict=True))) for one in product(*axes.values())
    ]
    assert pool.eval("pool.subsidy", vary=axes) == pytest.approx(singly, rel=1e-12)


def test_members_pay_the_same_levy_whatever_their_age():
    members = {"birth_year": [1950, 1920], "salary": [30_000, 20_000]}
    found = shipped("history/mini-pool-1978").eval("pool.levy * insured_salary", members=members, year=1980)
    assert found == pytest.approx([3.922e-3 * 17_400, 3.922e-3 * 7_400], rel=2e-4)


CHOSEN = """
    extends "history/mini-pool-1978"
    early = by age { 18..24: 0, 25..34: 3, 35..54: 0, 55..64: 1 }
"""


@pytest.mark.parametrize(
    ("members", "average"),
    [
        ("early", [0.12, 0.12]),
        ("2 * inherited", [0.1725, 0.1725]),
        ('noted(early, "a guess")', [0.12, 0.12]),
        ("inherited * (if age >= 55 then 2 else 1)", [0.186, 0.186]),
        ("by year { from 1980: early, from 1990: inherited }", [0.12, 0.1725]),
        ("if year < 1990 then by age { from 40: 1 } else early", [0.15, 0.12]),
    ],
)
def test_the_table_may_be_named_inherited_or_chosen(members, average):
    pool = planspec.loads(CHOSEN + f"pool {{ members = {members} }}")
    assert [pool.eval("pool.average", year=year) for year in (1985, 1995)] == pytest.approx(average)
    assert pool.eval("pool.average", vary={"year": [1985, 1995]}) == pytest.approx(average)


def test_a_used_plan_has_its_own_pool():
    text = 'use "history/mini-pool-1978" as old { pool.sizes = by size { 1: 1, 2: 1 } }'
    assert value(text, "old.pool.levy") == pytest.approx((0.02375 + 0.01375) / 2)
    assert value(text, "old.pool.subsidy(size: 2)") == pytest.approx(0.01375)


@pytest.mark.parametrize(
    ("field", "complaint"),
    [
        ("members = 25%", "pool.members must be a table by age"),
        ("members = by size { 1: 1 }", "pool.members must be a table by age"),
        ("members = early(age: 30)", "pool.members must be a table by age"),
        ("members = by age linear { 25: 1, 64: 2 }", "cannot be linear"),
        ("members = by age { 25..34: 1, else: 2 }", "needs a lower edge"),
        ("members = by age { 25..64: 0 }", "pool.members is 0 in every class"),
        ("members = by age { 25..34: -1, 35..64: 3 }", "pool.members must be at least 0"),
        ("members = early * inherited", "combines tables with different rows"),
        ("members = by year { from 2100: early }", "no row of this table covers year"),
        ("salaries = 0", "pool.salaries is 0 in every class"),
        ("salaries = by age { 25..44: 1 }", "no row of this table covers age = 45"),
        ("sizes = 100", "pool.sizes must be a table by size"),
        ("sizes = by size { 0..9: 5 }", "size must be in 1.."),
        ("sizes = by size { 1..9: 5, else: 7 }", "needs a lower edge"),
        ("threshold = 18", "did you mean 18%"),
    ],
)
def test_unusable_fields_are_refused(field, complaint):
    assert complaint in refusal(CHOSEN + f"pool {{ {field} }}", "pool.levy", year=1980)


def test_what_is_missing_is_named():
    assert "the plan sets no pool.members" in refusal("x = 1", "pool.average")
    assert "the plan sets no pool.sizes" in refusal(plan().replace("sizes =", "# "), "pool.levy")
    assert 'the input "size" has no value' in refusal(plan(), "pool.subsidy")


@pytest.mark.parametrize(
    ("members", "note"),
    [
        (
            table(["25%", "25%", "25%", "15%"]),
            "the shares in pool.members add up to 90%, and are scaled to 100%",
        ),
        ("by age { 25..64: 100% }", "contributions.rate changes within a class"),
        (table([320, 265, 225.5, 190]), ""),
        (table(SHARES), ""),
    ],
)
def test_doubtful_classes_leave_a_note(members, note):
    ran = cli(
        "eval", "history/mini-pool-1978", "pool.average", "--year", "1980", "--set", f"pool.members={members}"
    )
    assert ran.status == 0 and (note in ran.err if note else not ran.err)


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        (
            "derive pool.subsidy --set size=10",
            ["Φ", "= 6.2998%", "size 10: normal", "pool.subsidy = 0.392839%"],
        ),
        ("derive 'pool.chance(size: 2)'", ["exact method", "pool.chance(size: 2) = 50%"]),
        ("derive pool.levy --format latex", [r"\Phi", "3.92231"]),
        (
            "explain pool.levy",
            ["size 1: exact, threshold 18.25%", "age 55: share 25%, rate 24%", "margin = 1%"],
        ),
    ],
)
def test_derive_and_explain_show_the_method(command, lines):
    ran = cli(command.replace(" ", " history/mini-pool-1978 ", 1))
    assert [line for line in lines if line not in ran.out] == []
