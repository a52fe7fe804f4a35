import math

import pytest
import sympy
from support import cli, shipped

import planspec

CAREER = """
input birth_year = 1951
input start_year = 1976
retirement_age = 64
salary = 12'000 CHF * 1.06 ^ (age - 25)
contributions { rate = base_rate }
crediting { rate = 4% }
conversion { rate = 1 / 13.15 }
solve base_rate where pension == 40% * insured_salary(age: 64)
"""


def isolated(derivation):
    (stage,) = [stage for stage in derivation._derived.stages if stage.text.startswith("SymPy isolates")]
    return stage.lines[-1].sides[1]


def test_variant_1_arrives_at_formula_10_of_the_paper():
    i, mean, mu, sigma = map(sympy.Symbol, ("guarantee", "mean_return", "μ", "σ"))
    tail = sympy.Function("Tail")
    printed = (mean - i) / (
        (1 + mean) * tail((sympy.log(1 + i) - mu - sigma**2) / sigma)
        - (1 + i) * tail((sympy.log(1 + i) - mu) / sigma)
    )
    assert sympy.simplify(isolated(shipped("surplus/variant-1").derive("share")) - printed) == 0


def test_formula_10_is_readable_in_a_terminal_and_as_latex():
    text = cli("derive surplus/variant-1 share").out
    assert max(map(len, text.splitlines())) <= 120
    narrow = shipped("surplus/variant-1").derive("share").to_text(80)
    assert max(len(line) for line in narrow.splitlines() if line.startswith(" ")) <= 80
    assert all(part in text for part in ("1 - Φ", "= 9.41307%", "= 5.38386%", "share = 0.398"))
    latex = cli("derive surplus/variant-1 share --format latex").out
    assert (
        r"\text{share} = \frac{\text{mean\_return} - \text{guarantee}}{\left(1 + \text{mean\_return}\right)"
        in latex
    )
    assert latex.isascii()


def test_a_career_gives_the_sum_of_formula_2_of_1976():
    derivation = planspec.loads(CAREER).derive("base_rate")
    formula_2 = 0.4 * 13.15 / sum((1.04 / 1.06) ** t for t in range(40))
    shown = isolated(derivation).replace(
        sympy.Function("insured_salary"), lambda age: 12_000 * 1.06 ** (age - 25)
    )
    figures = {
        "crediting.rate": 0.04,
        "conversion.rate": 1 / 13.15,
        "insured_salary(age: 64)": 12_000 * 1.06**39,
    }
    assert shown.has(sympy.Sum)
    assert float(
        shown.subs({sympy.Symbol(name): one for name, one in figures.items()}).doit()
    ) == pytest.approx(formula_2)
    assert derivation.value == pytest.approx(formula_2, rel=1e-13)


def test_the_formula_shown_for_a_rule_with_jumps_gives_the_value():
    plan = """
    y ~ lognormal_return(mean: 5%, sd: 8%)
    z = by y { from -100%: 0%, from 0%: 1%, from 3%: 2% + f * (min(y, 12%) - 3%) }
    solve f where expected(z) == 4%
    """
    derivation = planspec.loads(plan).derive("f")
    forms = {
        line.sides[0].func: line.sides[1]
        for stage in derivation._derived.stages
        if "Φ" in stage.text
        for line in stage.lines
    }
    formula = isolated(derivation)
    for function, form in forms.items():
        formula = formula.replace(function, sympy.Lambda(sympy.Symbol("k"), form))
    sigma = math.sqrt(math.log(1 + (0.08 / 1.05) ** 2))
    formula = formula.subs({"σ": sigma, "μ": math.log(1.05) - sigma**2 / 2})
    assert float(
        formula.replace(sympy.Function("Tail"), lambda z: sympy.erfc(z / sympy.sqrt(2)) / 2)
    ) == pytest.approx(derivation.value, rel=1e-12)


@pytest.mark.parametrize("form", ["table", "latex", "markdown", "json"])
@pytest.mark.parametrize(
    ("variant", "name", "printed"),
    [(2, "share", "0.752"), (3, "cap", "8.184"), (4, "share", "0.502"), (5, "hurdle", "11.17")],
)
def test_every_variant_derives_in_every_format(variant, name, printed, form):
    assert printed in cli(f"derive surplus/variant-{variant} {name} --format {form}").out


def test_a_career_under_the_law_with_changing_interest_derives():
    plan = planspec.loads('extends "bvg"\ncontributions { rate = r }\nsolve r where pension == 20\'000 CHF')
    member = {
        "year": 2010,
        "birth_year": 1970,
        "birth_month": 4,
        "sex": "male",
        "salary": 80_000,
        "opening_balance": 9_000,
    }
    derivation = plan.derive("r", set=member)
    assert isolated(derivation).has(sympy.Product)
    assert derivation.value == plan.eval("r", set=member)


def flatten(step):
    yield step
    for inner in step["steps"]:
        yield from flatten(inner)


def test_explain_gives_each_rule_with_value_row_and_source():
    top = cli("explain bvg credit --year 2026 --set age=40 --set salary=80000 --format json").json
    steps = {step["name"]: step for step in reversed(list(flatten(top)))}
    assert top["value"] == pytest.approx(5_354)
    assert steps["mens_scale"]["taken"] == ["age is 40: row 35..44: 10%"]
    assert steps["contributions.rate"]["source"] == "BVG art. 16"
    assert steps["salary"]["formula"] == "given"
    assert "womens_scale_to_2004" not in steps


def test_explain_follows_as_many_years_as_asked():
    def years(count):
        top = planspec.loads(CAREER).explain("balance(age: 30, base_rate: 10%)", years=count).to_dict()
        return [step["year"] for step in flatten(top) if step["name"] == "balance"]

    assert years(1) == [1981, 1980]
    assert years(3) == [1981, 1980, 1979, 1978]


def test_explain_shows_the_method_of_a_solved_value():
    text = cli("explain surplus/variant-3 cap").out
    assert all(
        part in text
        for part in ("cap = 8.184", "root found by SciPy", "closed form", "fund_return is random")
    )


def test_a_rule_that_rests_on_a_solved_name_derives_through_it():
    text = str(planspec.loads("k = 1\nsolve x where 4 * x == k\ny = 10 * x(k: 2)").derive("y"))
    assert all(part in text for part in ("shown here for x(k: 2)", "SymPy isolates x", "x = 50%", "y = 5"))


def test_a_formula_too_large_to_write_out_is_not_set_equal_to_itself():
    text = "r ~ normal(mean: 1%, sd: 5%)\ny = sum(k in 1..200: exp(k / 1000) * expected(max(r, k / 1000)))"
    lines = [
        line["text"] for step in planspec.loads(text).derive("y").to_dict()["steps"] for line in step["lines"]
    ]
    assert "y = y" not in lines
    assert "no short symbolic form" in str(planspec.loads(text).derive("y"))


def test_the_draws_of_several_years_do_not_share_a_symbol():
    plan = planspec.loads("r ~ normal(mean: 1, sd: 1)\ny = expected(r * r(year: year + 1))")
    lines = [
        line["text"] for step in plan.derive("y", year=2026).to_dict()["steps"] for line in step["lines"]
    ]
    assert "y = E(r * r(year: year + 1))" in lines


def test_a_career_shows_the_values_that_were_set():
    lines = cli("derive history/draft-1976 base_rate --set drift=1.02").out.splitlines()
    assert [line.strip() for line in lines if line.strip().startswith("drift =")] == ["drift = 1.02"]
