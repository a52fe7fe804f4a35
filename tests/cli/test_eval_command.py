import subprocess
import sys

import pytest
from support import cli

NO_GUESS = "--set birth_month=12 --set opening_balance=0"
MAN_OF_1952 = "--set start_year=1985 --set birth_year=1952 --set sex=male --set salary=100000"


def test_the_table_is_for_people():
    ran = cli(f"eval bvg retirement_capital pension bvg_conversion_rate {MAN_OF_1952} {NO_GUESS}")
    assert ran.out.splitlines() == [
        "retirement_capital   326'201 CHF",
        "pension               22'182 CHF",
        "bvg_conversion_rate         6.8%",
    ]
    assert (ran.status, ran.err) == (0, "")


def test_json_is_keyed_by_the_expressions_as_typed():
    ran = cli("eval bvg ahv_max/12 'sex == male' sex --vary year=2016,2019 --set sex=male --format json")
    assert ran.json == [
        {"year": 2016, "ahv_max/12": 2350, "sex == male": True, "sex": "male"},
        {"year": 2019, "ahv_max/12": 2370, "sex == male": True, "sex": "male"},
    ]


def test_several_varied_names_give_their_product_in_order():
    rows = cli(
        "eval core salary*employment --vary salary=100,200 --vary employment=10%..30%:10% --format csv"
    ).out
    assert [line.split(",")[:2] for line in rows.splitlines()] == [
        ["salary", "employment"],
        *([salary, level] for salary in ("100", "200") for level in ("0.1", "0.2", "0.3")),
    ]


def test_formulas_may_be_varied():
    ran = cli(
        "eval bvg crediting.rate*2 --year 2026 --vary 'crediting.rate=inherited, max(inherited, 2%)' --format json"
    )
    assert [tuple(row.values()) for row in ran.json] == [("inherited", 0.025), ("max(inherited, 2%)", 0.04)]


def test_markdown():
    assert (
        cli("eval bvg ahv_max --year 2017 --format markdown").out == "| ahv_max |\n| --: |\n| 28'200 CHF |\n"
    )


def test_notes_go_to_standard_error():
    ran = cli("eval bvg ahv_max --year 2030 --format json")
    assert ran.json == [{"ahv_max": 30_720}]
    assert "after 2027" in ran.err
    assert cli("eval bvg ahv_max --vary year=2016,2026").err == ""


def test_a_rule_that_is_a_bare_zero_can_be_varied_over_a_range():
    ran = cli("eval history/alternating-drift-1976 phase+1 --vary phase=0..20:10 --format json")
    assert [row["phase+1"] for row in ran.json] == [1, 11, 21]


def test_varying_what_nothing_reads_is_pointed_out():
    assert "volatility has no effect" in cli("eval surplus/variant-1 guarantee --vary volatility=1%,2%").err


def test_members_give_a_row_each_and_totals_one(tmp_path):
    (tmp_path / "m.csv").write_text(
        "id,birth_year,sex,salary\nA,1980,f,80000\nB,1950,m,60000\nC,1990,m,50000\n"
    )
    common = ("--members", tmp_path / "m.csv", "--year", 2026, "--format", "json")
    assert cli("eval", "bvg", "age", *common).json == [
        {"id": "A", "age": 46},
        {"id": "B", "age": 76},
        {"id": "C", "age": 36},
    ]
    assert cli("eval", "bvg", "total(salary)", *common).json == [{"total(salary)": 190_000}]
    assert (
        "no credit or interest goes to 1 of 3 members: B" in cli("eval", "bvg", "total(credit)", *common).err
    )
    refused = cli("eval", "bvg", "pension", *common)
    assert refused.status == 2
    assert "member B" in refused.err
    chosen = cli("eval", "bvg", "pension", "--only", "retirement_year >= start_year", *common)
    assert [row["id"] for row in chosen.json] == ["A", "C"]
    assert "leaves out 1 of 3 members: B" in chosen.err
    assert cli("eval", "bvg", "total(salary)", "--member", "A", *common).json == [
        {"id": "A", "total(salary)": 190_000}
    ]
    assert "overwrite" in cli("eval", "bvg", "age", *common, "--out", tmp_path / "m.csv").err


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ("eval bgv pension", 'did you mean "bvg"?'),
        ("eval bvg pensoin", 'did you mean "pension"?'),
        ("eval bvg pension --set salry=1", 'did you mean "salary"?'),
        ("eval bvg pension --set salary", "NAME=EXPR"),
        ("eval bvg pension --set salary=5%", "expected money"),
        ("eval bvg pension --set sex=1", "expected one of male, female"),
        ("eval bvg salary --set salary=-1", "salary must be in"),
        ("eval bvg age --set age=1 --set age=2", "twice"),
        ("eval bvg age --set age=1 --vary age=2,3", "both set and varied"),
        ("eval bvg ahv_max --year 1984", "the first row is from 1985"),
        ("eval bvg interest --vary crediting.rate=1%..5%", "needs a step"),
        ("eval bvg interest --vary crediting.rate=1%..5%:1", "did you leave out a %?"),
        ("eval bvg interest --vary crediting.rate=5%..1%:1%", "never reaches"),
        ("eval bvg salary --vary salary=0..1e12:1", "limit"),
        ("eval bvg salary --paths 0", "--paths"),
        ("eval bvg salary --out nowhere/x.csv", "no folder"),
        ("evl bvg pension", 'did you mean "eval"?'),
        ("solve bvg --for sex --where 'pension == 1 CHF'", "only numbers"),
        ("solve bvg --for salary --where 'pension > 1 CHF'", "not an equation"),
        ("solve bvg --for salary --where 'ahv_max == 1 CHF'", "does not depend on salary"),
        ("derive bvg ahv_max", "planspec explain"),
        ("check no-such-folder", "no file or folder"),
    ],
)
def test_unusable_input_exits_with_2(arguments, told):
    ran = cli(arguments)
    assert (ran.status, ran.out) == (2, "")
    assert told in ran.err


def test_project_runs_from_the_start_to_retirement():
    rows = cli(f"project bvg balance {MAN_OF_1952} --format json").json
    assert rows[0] == {"year": 1985, "age": 33, "balance": pytest.approx(0.07 * 33_120)}
    assert (len(rows), round(rows[-1]["balance"])) == (33, 326_201)


def test_solve():
    ran = cli("solve bvg --for salary --where 'credit == 3000 CHF' --year 2026 --set age=40 --format json")
    assert ran.json == [{"salary": pytest.approx(56_460)}]


def test_list_and_show():
    assert {"core", "bvg", "surplus/variant-5"} <= {row["name"] for row in cli("list --format json").json}
    assert "coordination.deduction = 24'675 CHF" in cli("show bvg --year 2017").out.splitlines()


def test_every_command_has_help_with_an_example():
    commands = [
        line.split()[0] for line in cli("--help").out.split("Commands:\n")[1].split("\n\n")[0].splitlines()
    ]
    assert {"eval", "project", "explain", "derive", "solve", "check", "list", "show"} <= set(commands)
    for command in commands:
        assert f"  planspec {command}" in cli(command, "--help").out


def test_one_members_pension_imports_nothing_heavy():
    script = (
        "import sys; from planspec.cli.main import run; run(sys.argv[1:]);"
        "print(sorted({'sympy', 'scipy', 'matplotlib', 'pandas', 'pyarrow', 'jinja2'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, "eval", "bvg", "pension", *MAN_OF_1952.split()]
    assert (
        subprocess.run(command, capture_output=True, text=True, check=True).stdout
        == "pension  22'182 CHF\n[]\n"
    )
