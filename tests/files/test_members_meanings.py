"""Columns that would change the meaning of others, hints, and answers to doubts."""

import pytest
from support import shipped

import planspec
from planspec import PlanError
from planspec.model.origin import DoubtChoice
from planspec.studies.request import make_request

START, MEMBER = "Nr;Jahrgang;Geschlecht", "K1;1975;w"


@pytest.mark.parametrize(
    "headers",
    [
        "BVG-Altersguthaben;Sparkapital reglementarisch",
        "Avoir de vieillesse LPP;Avoir de vieillesse réglementaire",
        "Avere di vecchiaia LPP;Avere di vecchiaia regolamentare",
        "Altersguthaben BVG;Regulatory savings",
    ],
)
def test_the_fuller_balance_is_taken(run, headers):
    found = run(
        f"{START};{headers}\n{MEMBER};150000;210400",
        "opening_balance",
        "opening_bvg_balance",
        plan="funds/base",
    )
    assert (found["opening_balance"], found["opening_bvg_balance"], found.warnings) == (
        [210_400],
        [150_000],
        "",
    )


@pytest.mark.parametrize(
    "headers",
    [
        "Altersguthaben BVG;Altersguthaben Überobligatorium",
        "Altersguthaben Obligatorium;Überobligatorium",
        "Avoir LPP;Avoir surobligatoire",
        "Avere di vecchiaia LPP;Avere sovraobbligatorio",
        "Mandatory savings;Extra-mandatory savings",
    ],
)
def test_the_two_parts_of_a_balance_are_added(run, headers):
    found = run(
        f"{START};{headers}\n{MEMBER};150000;60400",
        "opening_balance",
        "opening_bvg_balance",
        plan="funds/base",
    )
    assert (found["opening_balance"], found["opening_bvg_balance"]) == ([210_400], [150_000])


@pytest.mark.parametrize(
    ("headers", "cells", "warning"),
    [
        ("Altersguthaben BVG;Freizügigkeitsleistung", "150000;210400", "taken as the whole balance"),
        ("Altersguthaben BVG;Altersguthaben mit 65", "150000;610400", ""),
        ("Jahreslohn;Jahreslohn neu", "80000;85000", "may be newer"),
        ("Salaire annuel;Nouveau salaire", "80000;85000", "may be newer"),
        ("Salario 2025;Salario previsto 2026", "80000;85000", "may be newer"),
        ("Jahreslohn;Lohn Vorjahr", "80000;75000", ""),
        ("Jahreslohn;Lohnart", "54000;Monatslohn", ""),
        ("Jahreslohn;Währung", "80000;EUR", "another currency"),
        ("Jahreslohn;Währung", "80000;CHF", ""),
    ],
)
def test_an_ignored_column_that_matters_gets_a_warning(run, headers, cells, warning):
    found = run(f"{START};{headers}\n{MEMBER};{cells}", "age").warnings
    assert warning in found if warning else not found


@pytest.mark.parametrize(
    "texts",
    [
        "Lohnart;Jahreslohn;Monatslohn;Stundenlohn",
        "Type de salaire;annuel;mensuel;horaire",
        "Tipo di salario;annuo;mensile;orario",
        "Pay type;yearly;monthly;hourly",
    ],
)
def test_kinds_of_pay(run, texts):
    header, *kinds = texts.split(";")
    rows = zip((91_000, 72_000, 80_000, 4_500, 32.5), [kinds[0]] * 2 + kinds, strict=True)
    found = run(f"Alter;Lohn;{header}" + "".join(f"\n40;{pay};{kind}" for pay, kind in rows), "salary")
    assert "rows 5-6 is for a month or less" in found.warnings


@pytest.mark.parametrize("header", ["AHV-Nr.", "No AVS", "Numero AVS", "Sozialversicherungsnummer"])
def test_one_ahv_number_twice(run, header):
    numbers = [
        "756.1234.5678.97",
        "756.9999.9999.99",
        "",
        "7561234567897",
        "756.9999.9999.99",
        "",
        "756.1234.5678.97",
    ]
    text = f"Personalnummer;{header};Alter" + "".join(f"\nK{at};{one};40" for at, one in enumerate(numbers))
    assert "same number in rows 2, 5, 8" in run(text, "age").warnings


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("Monatslohn", "7000"), ("Salaire", "7000"), ("Jahreslohn 100%;Pensum", "182000;50")],
)
def test_the_first_choice_gives_the_yearly_pay(run, headers, cells):
    text = f"{START};{headers}\n{MEMBER};{cells}"
    with pytest.raises(PlanError) as caught:
        run(text, "salary")
    choice = caught.value.origins[0].doubts[0].choices[0]
    found = run(text, "salary", columns=choice.columns, set=choice.set)
    assert (found["salary"], found.warnings, str(choice) in str(caught.value)) == ([91_000], "", True)


def test_a_monthly_salary_that_is_taken_as_it_is_gets_a_warning(run):
    text = f"{START};Monatslohn;Anzahl Monatslöhne\n{MEMBER};7000;13\nK2;1980;m;4500;12"
    assert "header says otherwise" in run(text, "salary", columns={"salary": "Monatslohn"}).warnings
    converted = run(text, "salary", columns={"salary": "Monatslohn"}, set={"salary": "13*inherited"})
    assert "no single factor fits all" in converted.warnings


def test_no_hint_takes_an_insured_salary_or_splits_a_member(run):
    for text in (
        f"{START};Versicherter Lohn\n{MEMBER};58540",
        f"{START};Lohn\n{MEMBER};40000\n{MEMBER};20000",
    ):
        with pytest.raises(PlanError) as caught:
            run(text, "salary")
        assert not any(hint in str(caught.value) for hint in ('salary="', "id="))


def test_uomo_and_donna(run):
    assert run("Sesso;Età\nD;40\nU;41", "sex")["sex"] == ["female", "male"]
    with pytest.raises(PlanError, match='"D" is not one of'):
        run("Sesso;Età\nD;40\nM;41", "sex")


def test_an_empty_cell_means_the_default_and_a_note_says_so(run):
    found = run(f"{START};Pensum;Guthaben\n{MEMBER};80;\nK2;1980;m;;5", "employment", "opening_balance")
    assert (found["employment"], found["opening_balance"], found.warnings) == ([0.8, 1], [0, 5], "")
    assert "empty in row 3, so the default of employment" in found.notes


def test_only_applies_before_a_row_is_refused(run):
    text = f"{START};Lohn;Pensum\n{MEMBER};91000;100\nK2;1950;m;;100\nK1;1951;m;70000;viel"
    found = run(text, "salary", only="age < 65")
    assert (found["salary"], "2 of 3 members: K2, K1, whose rows have faults" in found.notes) == (
        [91_000],
        True,
    )
    with pytest.raises(PlanError) as caught:
        run(text, "salary", only="has(salary) and employment < 100% or age < 65")
    assert {one.line for one in caught.value.problems} == {4}


def test_a_plan_declares_headers_and_may_leave_cells_empty(run):
    plan = planspec.loads(
        'extends "bvg"\ninput grade: staff | senior = staff  headers "Kader", "Cadre"\n'
        'input promoted: date  headers "Beförderung"\n'
        "since = if has(promoted) then year_of(promoted) else 0\n"
    )
    found = run("Alter;KADER;Beförderung\n40;senior;1. März 2020\n41;;", "grade", "since", plan=plan)
    assert (found["grade"], found["since"]) == (["senior", "staff"], [2020, 0])
    with pytest.raises(PlanError, match=r"row 2.*is not a date"):
        run("Alter;Beförderung\n40;bald", "since", plan=plan)


def test_what_was_read_is_kept_as_data(saved):
    file = saved(f"Bestand\n{START};Lohn;Lohn neu\n{MEMBER};80000;85000\nTotal;;;80000;")
    (origin,) = make_request(
        planspec.api.plan.graph_of(shipped("bvg")), {"members": file}
    ).scenario.members.origins
    assert origin.taken == {"id": "Nr", "birth_year": "Jahrgang", "sex": "Geschlecht", "salary": "Lohn"}
    assert (origin.ignored, origin.skipped) == (("Lohn neu",), {"title": (1,), "total": (4,)})
    assert origin.doubts[0].choices == (DoubtChoice({"salary": "Lohn neu"}), DoubtChoice({"salary": "Lohn"}))


def test_answers_are_kept_for_the_next_run(run, tmp_path):
    text, path = 'Jahrgang;Sex;Lohn 2025;"Lohn\n2026"\n1975;2;89000;91000', tmp_path / "answers.toml"
    run(text, "salary", columns={"salary": "Lohn\n2026"}, codes={"sex": {"2": "female"}}, save_answers=path)
    found = run(text, "salary", "sex", answers=path)
    assert (found["salary"], found["sex"]) == ([91_000], ["female"])
    assert run(text, "salary", answers=path, columns={"salary": "Lohn 2025"})["salary"] == [89_000]
    path.write_text(path.read_text().replace("[columns]", '[columns]\ngrade = "Kader"'))
    assert "the answers for grade are not used" in run(text, "salary", answers=path).notes


@pytest.mark.parametrize(
    ("text", "message"),
    [("colums = 1", 'did you mean "columns"'), ("columns = 1", "write them as"), ("[", "not valid TOML")],
)
def test_faulty_answers(run, saved, text, message):
    with pytest.raises(PlanError, match=message):
        run("Alter;Sex\n40;m", "age", answers=saved(text, "answers.toml"))
