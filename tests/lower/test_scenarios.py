"""Paths from a file."""

import pytest

import planspec

PLAN = 'fund_return ~ scenarios("paths.csv"OPTIONS)\nindex = (1 thereafter previous(index)) * (1 + fund_return)\n'
FINAL = [1.1 * 1.2, 0.9 * 1.05, 1.0 * 0.95, 1.04 * 1.02]
ACROSS = "path,2026,2027\n1,0.1,0.2\n2,-0.1,0.05\n3,0,-0.05\n4,0.04,0.02\n"


def evaluate(tmp_path, text, expression, options="", **more):
    (tmp_path / "paths.csv").write_text(text)
    plan = planspec.loads(PLAN.replace("OPTIONS", options), path=tmp_path / "a.plan")
    return plan.eval(expression, year=2026, **more)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ACROSS, ""),
        ("Renditen\nJahr 1;Jahr 2\n10%;20%\n-10%;5%\n0%;-5%\n4%;2%\n", ""),
        ("year,1,2,3,4\n2026,10,-10,0,4\n2027,20,5,-5,2\n", ', unit: "%"'),
        (
            "path,year,return\na,1,.1\nb,1,-.1\nc,1,0\nd,1,.04\na,2,.2\nb,2,.05\nc,2,-.05\nd,2,.02\n",
            "",
        ),
    ],
)
def test_each_layout_keeps_the_years_of_a_path_together(tmp_path, text, options):
    assert evaluate(tmp_path, text, "expected(index(year: 2027))", options) == pytest.approx(sum(FINAL) / 4)
    assert evaluate(tmp_path, text, "index(year: 2027)", options, paths=2) == pytest.approx(
        sum(FINAL[:2]) / 2
    )
    assert evaluate(tmp_path, text, "expected(fund_return(year: 2027))", options) == pytest.approx(0.055)
    assert evaluate(tmp_path, text, "probability(fund_return(year: 2027) > 3%)", options) == 0.5


@pytest.mark.parametrize(
    ("text", "year", "paths", "message"),
    [
        (ACROSS, 2028, 4, "paths.csv has no paths for 2028"),
        (ACROSS, 2027, 5, "paths.csv has 4 paths, and 5 are asked for"),
        (ACROSS.replace(",0.05", ","), 2027, 4, "this path ends too early(?s:.*)C3"),
        (ACROSS.replace("0.2", "n/a"), 2027, 4, '"n/a" is not a number'),
        (ACROSS.replace("2027", "2028"), 2026, 4, "the years must follow each other"),
        ("2026,2027\n3,4\n-2,7\n", 2026, 2, 'if 3 means 3%, add unit: "%"'),
        ("0.1,0.2\n0.3,0.1\n", 2026, 2, "no row names the years"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, year, paths, message):
    with pytest.raises(planspec.PlanError, match=message):
        evaluate(tmp_path, text, f"index(year: {year})", paths=paths)


def test_a_simulated_probability_is_solved_for_although_it_moves_in_steps(tmp_path):
    (tmp_path / "paths.csv").write_text(ACROSS)
    plan = planspec.loads(PLAN.replace("OPTIONS", "") + "bar = 1\n", path=tmp_path / "a.plan")
    for share, (low, high) in {"25%": sorted(FINAL)[:2], "60%": sorted(FINAL)[1:4:2]}.items():
        found = plan.solve("bar", f"probability(index(year: 2027) < bar) == {share}", (0.5, 30), year=2026)
        assert low < found["bar"][0] < high
