"""Totals that feed later years, against loops over the years that add up with `math.fsum`."""

import math

import numpy as np
import pytest

import planspec
from planspec.engine.evaluation import Evaluation
from planspec.run import blocks, schedule, stage_job
from planspec.run.runner import Runner
from planspec.studies.request import make_request
from planspec.syntax.parser import parse_expression

pytestmark = pytest.mark.usefixtures("with_and_without_kernel")

YEARS, COUNT, PATHS = 7, 45, 21
FUND = """
input deposit
input born: whole
input team: text
r ~ normal(mean: 3%, sd: 8%)
opening_ratio = 1.1 thereafter previous(ratio)
bonus = by opening_ratio { from 0: 0%, from 1: 1%, from 1.08: 4% }
saved = (deposit thereafter previous(saved)) * (if year - born < 60 then 1 + bonus else 1) + year - born
kept = (1.1 * total(deposit) thereafter previous(kept)) * (1 + r) + total(year - born)
ratio = kept / total(max(saved, 1.5 * deposit - 300))
"""
RANDOM = np.random.default_rng(3)
MEMBERS = {
    "deposit": RANDOM.uniform(100, 1_000, COUNT),
    "born": RANDOM.integers(1964, 1974, COUNT),
    "team": RANDOM.choice(["a", "b", "c"], COUNT),
}
LAST = 2026 + YEARS - 1
WHEN = {"start_year": 2026, "year": LAST}


def returns():
    """A line of years for each path."""
    return np.vstack([evaluated(FUND, f"r(year: {year})", paths=PATHS) for year in range(2026, LAST + 1)]).T


def by_loop(path, step=lambda saved, grown: grown, first_ratio=1.1):
    """The ratio in each year, and what each member has saved at the end. `step` may change each year's growth."""
    deposit, born = MEMBERS["deposit"], MEMBERS["born"]
    saved, kept, ratios = deposit, 1.1 * math.fsum(deposit), [first_ratio]
    for year, gain in enumerate(path, 2026):
        bonus = 0.04 if ratios[-1] >= 1.08 else 0.01 if ratios[-1] >= 1 else 0
        saved = step(saved, saved * np.where(year - born < 60, 1 + bonus, 1)) + year - born
        kept = kept * (1 + gain) + math.fsum(year - born)
        ratios.append(kept / math.fsum(np.maximum(saved, 1.5 * deposit - 300)))
    return ratios[1:], saved


def evaluated(text, asked, members=MEMBERS, settings=(), **options):
    """The value on each path, where `Plan.eval` would give their mean."""
    graph = planspec.loads(text)._graph
    request = make_request(graph, {"set": WHEN | dict(settings), "members": members, **options})
    evaluation = Evaluation(graph, request.scenario)
    return evaluation.run([evaluation.compile(evaluation.ask(parse_expression(asked, "test")))])[0]


@pytest.fixture
def stages(monkeypatch):
    """For each schedule that has run: its number of stages, and of lines of state."""
    seen, start = [], stage_job.StagedJob.__init__

    def noting(job, stages, given, lines, count, **options):
        seen.append((len(stages), lines))
        start(job, stages, given, lines, count, **options)

    monkeypatch.setattr(stage_job.StagedJob, "__init__", noting)
    return seen


def test_each_path_has_the_bits_of_a_loop(stages):
    ratios, saved = zip(*map(by_loop, returns()), strict=True)
    assert np.ravel(evaluated(FUND, "ratio", paths=PATHS)).tolist() == [one[-1] for one in ratios]
    assert (evaluated(FUND, "saved", paths=PATHS) == np.transpose(saved)).all()
    assert stages[0] == (YEARS - 1, 1)


def test_a_fund_of_one_member():
    members = {name: column[:1] for name, column in MEMBERS.items()}
    twice = {name: column[[0, 0]] for name, column in MEMBERS.items()}
    assert (
        evaluated(FUND, "ratio", members, paths=PATHS) == evaluated(FUND, "ratio", twice, paths=PATHS)
    ).all()


def test_without_paths(stages):
    ratios, saved = by_loop([-0.02] * YEARS)
    assert min(ratios) < 1 < max(ratios)
    assert (evaluated(FUND, "saved", settings={"r": "-2%"}) == saved).all()
    assert len(stages) == 1


def test_reports_on_each_year_carry_nothing_more(stages):
    report = f"sum(y in 2026..{LAST}: spread(year: y))"
    text = FUND + "spread = total(abs(saved - total(saved) / total(1))) + total(r * deposit)\n"

    def by_hand(path):
        years = [(by_loop(path[: year + 1])[1], gain) for year, gain in enumerate(path)]
        return sum(
            np.abs(saved - saved.mean()).sum() + gain * MEMBERS["deposit"].sum() for saved, gain in years
        )

    found = np.ravel(evaluated(text, report, paths=PATHS))
    assert found == pytest.approx([by_hand(path) for path in returns()], rel=1e-12)
    assert max(lines for _, lines in stages) <= 2


def test_a_report_with_a_history_of_its_own_carries_only_that(stages):
    text = FUND + "best = r thereafter max(previous(best), saved / deposit)\nreport = total(best * saved)"
    evaluated(text, f"sum(y in 2026..{LAST}: report(year: y))", paths=PATHS)
    assert max(lines for _, lines in stages) == 2


def share_of_team(saved, grown):
    sums = {team: math.fsum(saved[MEMBERS["team"] == team]) for team in "abc"}
    return grown + 100 * saved / np.array([sums[team] for team in MEMBERS["team"]])


VARIANTS = {
    "groups": ("100 * before / total(before, per: team)", share_of_team),
    "steps beyond the kernel": (
        "log(before)",
        lambda saved, grown: grown + np.log(saved),
    ),
    "a table": ("by before { from 0: 0, from 700: 9 }", lambda saved, grown: grown + 9 * (saved >= 700)),
}


@pytest.mark.parametrize("is_random", [True, False])
@pytest.mark.parametrize("variant", VARIANTS)
def test_other_kinds_of_feedback(variant, is_random):
    term, step = VARIANTS[variant]
    text = FUND.replace("else 1) +", f"else 1) + {term} +") + "before = deposit thereafter previous(saved)\n"
    if is_random:
        found, paths = evaluated(text, "saved", paths=PATHS), returns()
    else:
        found, paths = evaluated(text, "saved", settings={"r": "1%"})[:, None], [[0.01] * YEARS]
    assert pytest.approx(np.array([by_loop(path, step)[1] for path in paths]), rel=1e-12) == found.T


def test_groups_that_follow_a_total():
    text = "input deposit\nx = deposit thereafter previous(x) + total(1, per: previous(is_rich))\n"
    text += "is_rich = x > total(x) / total(1)"
    x = MEMBERS["deposit"]
    for _ in range(YEARS - 1):
        rich = x > x.mean()
        x = x + np.where(rich, rich.sum(), (~rich).sum())
    assert (evaluated(text, "x", {"deposit": MEMBERS["deposit"]}) == x).all()


def test_two_values_that_swap_places():
    text = """input deposit
        r ~ normal(mean: 0, sd: 1)
        a = deposit * r thereafter (if deposit > 500 then previous(b) else previous(a) + previous(mean))
        b = deposit + r thereafter (if deposit > 500 then previous(a) else previous(b) - previous(mean))
        mean = total(a + 2 * b) / 1000"""
    deposit = MEMBERS["deposit"][:, None]
    r = evaluated(text, "r(year: 2026)", {"deposit": MEMBERS["deposit"]}, paths=PATHS)
    a, b = deposit * r, deposit + r
    for _ in range(YEARS - 1):
        mean = (a + 2 * b).sum(axis=0) / 1000
        a, b = np.where(deposit > 500, b, a + mean), np.where(deposit > 500, a, b - mean)
    assert evaluated(text, "a", {"deposit": MEMBERS["deposit"]}, paths=PATHS) == pytest.approx(a, rel=1e-11)


def test_means_and_quantiles_of_all_years_share_one_schedule(stages):
    ratios = np.array([by_loop(path)[0] for path in returns()])
    asked = [f"expected(ratio(year: {year}))" for year in range(2027, LAST + 1)]
    asked += ["probability(ratio < 1.1)", "quantile(ratio, 50%)"]
    rows = planspec.loads(FUND).table(*asked, set=WHEN, members=MEMBERS, paths=PATHS)
    by_hand = [*ratios.mean(axis=0)[1:], (ratios[:, -1] < 1.1).mean(), np.median(ratios[:, -1])]
    assert [rows[name][0] for name in asked] == pytest.approx(by_hand, rel=1e-13)
    assert len(stages) == 1


def test_an_equation_over_a_simulation(monkeypatch):
    text = FUND.replace("from 0: 0%, from 1: 1%, from 1.08: 4%", "from 0: 0%") + "input first = 1.1"
    text = text.replace("1 + bonus", "1 + bonus + opening_ratio / 100").replace(
        "opening_ratio = 1.1", "opening_ratio = first"
    )
    plan, options = planspec.loads(text), {"members": MEMBERS, "paths": PATHS}
    when = {"start_year": 2026, "year": 2028}
    goal = plan.eval("expected(ratio)", set=when | {"first": 1.7}, **options)
    trials, run = [], Runner._trial
    monkeypatch.setattr(Runner, "_trial", lambda *given: trials.append(1) or run(*given))
    rows = plan.solve(
        "first", f"expected(ratio) == {float(np.ravel(goal)[0])!r}", within="1..2", set=when, **options
    )
    assert rows["first"][0] == pytest.approx(1.7, rel=1e-10)
    assert len(trials) > 10


def test_no_bit_depends_on_blocks_threads_or_the_order_of_members(monkeypatch):
    text = FUND.replace("else 1) +", "else 1) + saved_by_team / 1000 +")
    text += "saved_by_team = 0 thereafter total(previous(saved), per: team)"
    whole = evaluated(text, "saved", paths=PATHS)
    monkeypatch.setattr(schedule, "MOST_PATHS", 8)
    monkeypatch.setattr(schedule, "SMALLEST_SHARED_WORK", 0)
    monkeypatch.setattr(blocks, "BLOCK", 100)
    monkeypatch.setattr(blocks, "SMALLEST_COHORT", 4)
    order = np.random.default_rng(1).permutation(COUNT)
    shuffled = {name: column[order] for name, column in MEMBERS.items()}
    for threads in (1, 2):
        assert (evaluated(text, "saved", shuffled, paths=PATHS, threads=threads) == whole[order]).all()


def test_an_error_in_a_later_year_names_member_and_year():
    text = FUND.replace("else 1) +", "else 1) + bonus / (year - born - 66) +")
    members = MEMBERS | {"born": np.where(np.arange(COUNT) == 16, 1963, 1970)}
    with pytest.raises(
        planspec.PlanError, match=r"(?s)division by zero.*in the year 2029, on path 1, for member 17"
    ):
        evaluated(text, "ratio", members, paths=PATHS)
