"""Pensioners, joiners, leavers and events in a fund's export."""

import pytest
from support import shipped
from workbooks import workbook

import planspec
from planspec import PlanError

WHOLE_FUND = """\
Nr;Status;Geburtsdatum;Geschlecht;Eintritt;Austritt;Jahreslohn;Altersguthaben;IV-Grad;WEF-Vorbezug;Jahresrente
1;aktiv;15.06.1976;M;01.01.2010;;100000;300000;;;
2;aktiv;03.02.1990;W;01.09.2026;;80000;60000;;;
3;aktiv;20.11.1980;M;01.01.2015;31.03.2026;90000;150000;;;
4;teilinvalid;10.10.1975;W;01.01.2005;;20000;70000;50;;12000
5;aktiv;01.05.1982;M;01.01.2012;;110000;80000;0;120000;
6;Altersrentner;12.12.1955;M;01.01.1990;;;;;;36000
"""
ACTIVES = "Nr;Jahrgang;Geschlecht;Jahreslohn\n1;1975;w;91000\n"
BOTH = ("member_status", "pension_in_payment")


def rows(text):
    return [line.split(";") for line in text.splitlines()]


def test_a_whole_fund_needs_no_option(run, saved):
    found = run(WHOLE_FUND, "credit", "disability_degree", "opening_balance")
    # 15% and 10% of the salary less 26'460, up to 90'720; for 4 and 3 months.
    assert found["credit"][:3] == pytest.approx([9_639, 5_354 / 3, 9_531 / 4])
    assert (found["disability_degree"], found.warnings) == ([1, 1, 1, 0.5, 1], "")
    assert "pensioners are left out, 1 of 6 members: 6" in found.notes
    assert '"WEF-Vorbezug" has no date' in found.notes
    compared = planspec.compare(
        shipped("bvg"), shipped("funds/enveloping"), members=saved(WHOLE_FUND), year=2026
    )
    assert compared.to_dict()["members"] == 5


@pytest.mark.parametrize(
    "words",
    [
        "Status;Rente;aktiv;Altersrentner;IV-Rentnerin;Ehegattenrente;Invalidenkinderrente",
        "Statut;Rente annuelle;actif;retraité;invalide;veuve;orphelin",
        "Stato;Rendita;attivo;pensionato;invalido;coniuge superstite;figlio",
        "Category;Annual pension;Active;Retired;Disabled;Widow;Child",
    ],
)
def test_statuses_in_each_language(run, words):
    status, pension, active, *others = words.split(";")
    text = f"Alter;Lohn;{status};{pension}\n40;80000;{active};" + "".join(
        f"\n60;;{one};9000" for one in others
    )
    found = run(text, *BOTH)
    assert found["member_status"] == ["active", "retired", "disabled", "spouse", "child"]
    assert (found["pension_in_payment"], found.warnings) == ([0, *[9000] * 4], "")
    assert run(text, "salary")["salary"] == [80_000]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Alter;Lohn;Rente\n40;80000;\n70;;9000", {}),
        ("Alter;Lohn;Status;Altersrente\n40;80000;aktiv;31000\n70;;Rentner;9000", {}),
        ("Alter;Lohn;Status;Ehegattenrente;Altersrente\n40;80000;aktiv;1;2\n70;;Rentner;5400;9000", {}),
        ("Alter;Lohn;Pensum;IV-Grad;Personenkreis;Rente\n40;80000;80;-;Kader;\n70;-;-;-;Rentner;9000", {}),
        ("Nr;Alter;Lohn;Rente\nAktive\n1;40;80000;\nRentner\n2;70;0;9000", {}),
        (
            "Alter;Lohn;Status;Rente\n40;80000;1;\n70;;2;9000",
            {"codes": {"member_status": {"1": "active", "2": "retired"}}},
        ),
        ("Alter;Lohn;Status;Rentenart;Rente\n40;80000;fest;;\n70;;Rentner;Alter;9000", {}),
    ],
)
def test_other_ways_to_tell_pensioners(run, text, options):
    found = run(text, *BOTH, **options)
    assert (found["member_status"], found["pension_in_payment"]) == (["active", "retired"], [0, 9000])


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ("0;;9000", "a pension and no salary"),
        ("50000;Rentner;9000", "count as pensioners"),
        ("50000;Rentner;", "with a salary and no pension"),
        ("50000;ausgetreten;", "have left"),
    ],
)
def test_doubtful_members_get_a_warning(run, cells, warning):
    assert warning in run(f"Alter;Lohn;Status;Rente\n40;80000;aktiv;\n60;{cells}", "age").warnings


@pytest.mark.parametrize("salary", ["", "#N/A"])
def test_an_expected_pension_makes_nobody_a_pensioner(run, salary):
    with pytest.raises(PlanError, match='row 3, column "Lohn"'):
        run(f"Alter;Lohn;Altersrente\n40;80000;31000\n41;{salary};29000", "age")


def test_each_kind_of_pension_in_a_column_of_its_own(run):
    text = "Alter;Rentenart;Altersrente;Ehegattenrente\n70;Alter;9000;5400\n71;Witwe;;6000"
    assert run(text, *BOTH)["pension_in_payment"] == [9000, 6000]


def test_the_entry_into_the_fund_counts_and_an_earlier_exit_does_not(run):
    found = run(
        "Alter;Eintritt;Eintritt PK;Austritt\n40;1.1.2019;1.1.2024;31.12.2020", "entry_date", "has(exit_date)"
    )
    assert (found["entry_date"], found["has(exit_date)"]) == (["2024-01-01"], [False])


def test_pensioners_on_another_sheet_or_in_another_file(run, saved):
    pensioners = "Nr;Geburtsdatum;Geschlecht;Deckungskapital;Ehegattenrente\n1;5.1.1950;w;400000;18000\n"
    book = saved(workbook(Hinterlassene=rows(pensioners), Aktive=rows(ACTIVES)), "fund.xlsx")
    for members in (book, [saved(ACTIVES, "a.csv"), saved(pensioners, "b.csv")]):
        found = run(members, "age", *BOTH)
        assert (found["age"], found["member_status"]) == ([51, 76], ["active", "spouse"])
        actives = run(members, "credit")
        assert (actives["credit"], "left out" in actives.notes, actives.warnings) == ([9_639], True, "")


def test_a_sheet_of_projections_is_not_taken_for_pensioners(run):
    book = workbook(Aktive=rows(ACTIVES), Resultate=rows("Nr;Jahrgang;Altersrente\n1;1975;31000"))
    found = run(book, *BOTH)
    assert (found["member_status"], '--sheet "Aktive" --sheet "Resultate"' in found.warnings) == (
        ["active"],
        True,
    )
    assert run(book, "age").warnings == ""


def test_a_pensioners_fault_matters_only_where_pensioners_do(run):
    text = "Jahrgang;Lohn;Status;Rente\n1975;80000;aktiv;\nalt;;Rentner;"
    assert run(text, "age")["age"] == [51]
    with pytest.raises(PlanError, match=r"(?s)is not a year of birth.*pension is missing"):
        run(text, *BOTH)
    assert (
        "12*inherited" in run(text.replace("Rente\n", "Monatsrente\n").replace("alt", "1950"), *BOTH).warnings
    )


def test_two_files_of_active_members(run, saved):
    first, second = saved(ACTIVES, "a.csv"), saved("Nr;Jahrgang;Sex;Gage\n2;1980;m;70000", "b.csv")
    assert run([first, second], "salary", columns={"salary": "Gage"})["salary"] == [91_000, 70_000]
    with pytest.raises(PlanError, match=r"also the id in .*a.csv, row 2"):
        run([first, saved(ACTIVES, "c.csv")], "salary")
    with pytest.raises(PlanError, match="gives ages, and another one gives births"):
        run([first, {"age": [40]}], "age")


@pytest.mark.parametrize(
    "headers",
    [
        "Eintrittsdatum;Austritt PK;Einkauf;Einkaufsdatum;WEF-Vorbezug;Datum WEF-Vorbezug;Kapitalbezug in %",
        "Date d'entrée;Date de sortie;Rachat;Date du rachat;Versement anticipé;"
        "Date du versement anticipé;Part en capital",
        "Data di entrata;Data di uscita;Riscatto;Data del riscatto;Prelievo anticipato;"
        "Data prelievo anticipato;Quota in capitale",
        "Entry date;Exit date;Buy-in;Buy-in date;Withdrawal;Withdrawal date;Lump sum share",
    ],
)
def test_events_in_each_language(run, headers):
    names = (
        "entry_date",
        "exit_date",
        "buy_in",
        "buy_in_date",
        "withdrawal",
        "withdrawal_date",
        "lump_sum_share",
    )
    found = run(f"Alter;{headers}\n40;02.2026;11.2026;10'000;30.06.26;20000;2026-07-31;50", *names)
    assert [found[name][0] for name in names] == [
        "2026-02-01",
        "2026-11-30",
        10_000,
        "2026-06-30",
        20_000,
        "2026-07-31",
        0.5,
    ]


@pytest.mark.parametrize("cell", ["31.12.9999", "00.00.0000", "01.01.1900", "-", "NULL"])
def test_placeholders_are_no_dates(run, cell):
    assert run(f"Alter;Austritt\n40;{cell}\n41;31.03.2026", "has(exit_date)")["has(exit_date)"] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("header", "cells", "warns"),
    [
        ("Status", ("fest", "befristet"), False),
        ("Kategorie", ("Partner", "IV"), False),
        ("Statut", ("veuve", "mariée"), False),
        ("Eintritt", ("01.09.2026", "unbekannt"), True),
        ("Kapitalbezug", ("ja", "nein"), True),
        ("Einkauf", ("20000", "x"), False),
        ("Altersrente", ("31000", "k.A."), False),
    ],
)
def test_a_stored_file_gives_what_it_gave(run, header, cells, warns):
    found = run(
        f"Jahrgang;Sex;Jahreslohn;{header}" + "".join(f"\n1975;w;91000;{cell}" for cell in cells), "credit"
    )
    assert (found["credit"], bool(found.warnings)) == ([9_639, 9_639], warns)
    assert f'ignored the column "{header}"' in found.notes


def test_a_column_that_is_plainly_meant_for_an_input_is_refused(run):
    for header, options in (("entry_date", {}), ("Eintritt", {"columns": {"entry_date": "Eintritt"}})):
        with pytest.raises(PlanError, match=r"31\.02\.2026\" is not a date"):
            run(f"Alter;{header}\n40;31.02.2026", "age", **options)


def test_a_stored_plans_own_inputs_keep_their_columns(run, saved):
    plan = planspec.loads(
        'extends "bvg"\ninput member_status: retired | working\ninput entry_date: whole = 0\n'
    )
    text = "Jahrgang;Sex;Lohn;member_status;entry_date\n1975;w;91000;retired;2010\n1975;w;91000;working;2026"
    found = run(text, "entry_date", "credit", plan=plan)
    assert (found["entry_date"], found["credit"]) == ([2010, 2026], [9_639, 9_639])
    assert planspec.compare(shipped("bvg"), plan, members=saved(text), year=2026).to_dict()["members"] == 2


@pytest.mark.parametrize(
    ("date", "warns"),
    [
        ("30.06.2026", True),
        ("30.6.26", True),
        ("2026-06-30", True),
        ("31.12.26", True),
        ("2026-12-31", True),
        ("31.12.2025", False),
        ("2026-01-01", False),
        ("31.12.", False),
    ],
)
def test_a_balance_of_another_day_gets_a_warning(run, date, warns):
    found = run(f"Alter;Altersguthaben per {date}\n40;110000", "opening_balance")
    assert ("1 January" in found.warnings) == warns


@pytest.mark.parametrize(
    ("headers", "cells", "is_open", "room"),
    [
        ("WEF-Vorbezug", "5000", 5_000, 0),
        ("WEF-Vorbezug;Datum Vorbezug", "5000;", 5_000, 0),
        ("WEF-Vorbezug;Scheidungsdatum", "5000;30.06.2026", 5_000, 0),
        ("WEF-Vorbezug;Scheidungsauszahlung", "5000;1000", 5_000, 0),
        ("WEF-Vorbezug;WEF-Rückzahlung", "5000;5000", 0, 42_000),
        ("Scheidungsauszahlung", "5000", 5_000, 37_000),
        ("Divorce payout;Divorce date", "5000;30.06.2020", 5_000, 37_000),
        ("Prelievo anticipato;Data prelievo", "5000;30.06.2026", 0, 42_000),
    ],
)
def test_an_old_withdrawal_limits_buy_ins(run, headers, cells, is_open, room):
    # Ten years of 7% on an insured salary of 60'000.
    found = run(f"Alter;Sex;Lohn;{headers}\n35;m;86460;{cells}", "open_withdrawal", "max_buy_in")
    assert (found["open_withdrawal"], found["max_buy_in"]) == ([is_open], pytest.approx([room]))


def test_small_pensions_under_a_bare_header_may_be_monthly(run):
    text = "Alter;Rentenart;Rente\n70;Altersrente;2500\n72;Witwenrente;1500"
    with pytest.raises(PlanError, match="look monthly"):
        run(text, *BOTH)
    assert "look monthly" in run(text, "spouse_pension").warnings
    found = run(text, *BOTH, set={"pension_in_payment": "12*inherited"})
    assert (found["pension_in_payment"], found.warnings) == ([30_000, 18_000], "")
    assert run(text.replace(";Rente\n", ";Jahresrente\n"), *BOTH).warnings == ""


def test_a_new_header_names_the_members_only_if_it_repeats_nothing(run):
    assert run("N. assicurato;Età\nA;40\nB;41", "age")["id"] == ["A", "B"]
    assert run("N. assicurato;Età\nA;40\nA;41", "age")["id"] == ["1", "2"]


@pytest.mark.parametrize(
    "header", ["Hire date", "Anstellungsdatum", "Date d'engagement", "Data di assunzione"]
)
def test_the_start_of_the_job_stands_in_for_the_entry(run, header):
    assert run(f"Alter;{header}\n40;2026-06-01", "entry_date")["entry_date"] == ["2026-06-01"]
    both = run(f"Alter;{header};Eintritt\n40;2026-06-01;2026-09-01", "entry_date")
    assert both["entry_date"] == ["2026-09-01"]


@pytest.mark.parametrize(
    "headers",
    [
        "Altersrente;Witwenrente;Invalidenrente;Kinderrente;Waisenrente",
        "Rente de vieillesse;Rente de conjoint;Rente d'invalidité;Rente d'enfant;Rente d'orphelin",
        "Rendita di vecchiaia;Rendita vedovile;Rendita d'invalidità;Rendita per figli;Rendita per orfani",
        "Old-age pension;Spouse's pension;Disability pension;Child's pension;Orphan's pension",
    ],
)
def test_the_filled_column_tells_the_kind_of_pension(run, headers):
    found = run(
        f"Alter;{headers}\n70;20000;12000;;;\n70;;9000;;;\n50;0;;15000;;\n9;;;;3000;\n9;;;;;4000", *BOTH
    )
    assert found["member_status"] == ["retired", "spouse", "disabled", "child", "child"]
    assert (found["pension_in_payment"], found.warnings) == ([20_000, 9_000, 15_000, 3_000, 4_000], "")


@pytest.mark.parametrize("name", ["Hinterlassene", "Survivants", "Superstiti", "Survivors"])
def test_a_young_survivor_is_an_orphan(run, saved, name):
    survivors = saved("Alter;Jahresrente\n70;9000\n12;3000", f"{name}.csv")
    assert run(survivors, *BOTH)["member_status"] == ["spouse", "child"]
    assert run("Alter;Status;Jahresrente\n24;Witwe;9000", *BOTH)["member_status"] == ["spouse"]


@pytest.mark.parametrize(
    ("word", "status", "warning"),
    [
        ("AR", "retired", ""),
        ("IR", "disabled", ""),
        ("Scheidungsrente", "spouse", ""),
        ("Rente de divorce", "spouse", ""),
        ("AHV-Überbrückungsrente", "retired", "bridging pension"),
        ("Rendita transitoria", "retired", "bridging pension"),
        ("WR", "retired", "is not understood"),
    ],
)
def test_rarer_kinds_of_pension(run, word, status, warning):
    found = run(f"Alter;Rentenart;Jahresrente\n70;Altersrente;9000\n63;{word};9000", *BOTH)
    assert found["member_status"] == ["retired", status]
    assert warning in found.warnings and bool(warning) == bool(found.warnings)
    assert "no status is given" not in found.notes


def test_an_active_members_pension_or_degree_alone_gets_a_warning(run):
    assert (
        "draw this pension already"
        in run("Alter;Lohn;Rente\n60;50000;9000\n40;80000;\n70;;9000", "age").warnings
    )
    assert "a new claim" in run("Alter;Lohn;IV-Grad\n50;50000;50", "age").warnings


def test_a_pensioner_is_not_warned_of_as_past_retirement(run):
    found = run("Jahrgang;Sex;Lohn;Jahresrente\n1975;w;91000;\n1948;w;;18000", "credit", "member_status")
    assert (found["credit"], found.warnings) == ([9_639, 0], "")


def test_a_stored_plan_takes_no_new_column_in_silence(run):
    text = "Jahrgang;Sex;Lohn;Altersguthaben;Kapitalbezug\n1976;m;100000;300000;50"
    whole = run(text, "pension", columns={"lump_sum_share": ""})["pension"][0]
    for lines, share, warns in (
        ('extends "bvg"\nlump_sum = 25% * retirement_capital', 1, False),
        ('extends "bvg"', 0.5, True),
        ('edition "1.1"\nextends "bvg"', 0.5, False),
    ):
        found = run(text, "pension", plan=planspec.loads(lines))
        assert (found["pension"][0], '"Kapitalbezug"' in found.warnings) == (
            pytest.approx(share * whole),
            warns,
        )
    entered = run("Alter;Lohn;Eintritt\n40;80000;1.9.2026", "age", plan=planspec.loads('extends "bvg"'))
    assert 'which ignored "Eintritt"' in entered.notes


def test_the_input_that_the_legal_check_reads_is_no_misspelling():
    assert not planspec.loads('extends "bvg"\ninput opening_bvg_balance: CHF = 0 CHF').warnings
