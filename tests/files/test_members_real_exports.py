"""What exports do to headers and last rows, followed through to the plan's values."""

import pytest
from support import shipped

import planspec

START = "Nr;Jahrgang;Geschlecht;Jahreslohn"
MEMBER = "1;1964;m;85000"


@pytest.fixture
def read(tmp_path):
    def values_and_notes(text, *asked, plan="funds/base", encoding="utf-8", year=2026):
        file = tmp_path / "members.csv"
        file.write_bytes(text.encode(encoding))
        table = shipped(plan).table(*asked, members=file, year=year)
        return [table[name].tolist() for name in asked], "\n".join(table.notes)

    return values_and_notes


@pytest.mark.parametrize(
    "header",
    [
        f"{START};Altersguthaben;\n;;;;BVG;Total",
        f"{START};Altersguthaben;Altersguthaben\n;;;;BVG;Total",
        f";;;;Altersguthaben;\n{START};BVG;Total",
        f"{START};BVG-Altersguthaben;Altersguthaben\n;;;CHF;CHF;CHF",
        f"{START};BVG-Anteil;Altersguthaben",
        f"{START};davon BVG;Sparkonto",
        f"{START};dont LPP;Compte épargne",
        f"{START};Avoir de vieillesse LPP;Avoir de vieillesse",
        f"{START};Altersguthaben gemäss BVG;Alterskonto",
    ],
)
def test_the_balance_and_its_statutory_part(header, read):
    found, notes = read(f"{header}\n{MEMBER};50000;120000", "opening_bvg_balance", "opening_balance")
    assert found == [[50_000], [120_000]]
    assert "skipped" not in notes


def test_a_first_member_without_an_id_is_no_part_of_the_header(read):
    found, _ = read("Nr;Firma;Jahreslohn\n;Meier;CHF 85000\n2;Huber;CHF 70000", "total(salary)")
    assert found == [[155_000]]
    with pytest.raises(planspec.PlanError, match='row 2, column "Jahreslohn": the cell is empty'):
        read("Nr;Name;Ort;Jahreslohn\n;Meier;Bern;\n2;Huber;Thun;70000", "total(salary)")


def test_a_lone_statutory_balance_is_both(read):
    found, _ = read(f"{START};Altersguthaben BVG\n{MEMBER};50000", "opening_bvg_balance", "opening_balance")
    assert found == [[50_000], [50_000]]


@pytest.mark.parametrize(
    "headers, name",
    [
        ("Sparkap.;Ort", "opening_balance"),
        ("Altersguthaben;Obligatorisches Kapital", "opening_bvg_balance"),
        ("Altersguthaben;BVG", "opening_bvg_balance"),
        ("Altersguthaben;Arbeitszeit in %", "employment"),
        ("Altersguthaben;Taux dactivite effectif", "employment"),
        ("Altersguthaben;% occupazione", "employment"),
    ],
)
def test_a_likely_header_does_not_give_way_to_the_default(headers, name, read):
    with pytest.raises(planspec.PlanError, match=f"not clear whether this is {name},"):
        read(f"{START};{headers}\n{MEMBER};90;80", "salary")


@pytest.mark.parametrize("header", ["BVG-Lohn", "BVG-Code", "Überobligatorisches Guthaben"])
def test_other_statutory_columns_are_only_ignored(header, read):
    assert f'ignored the column "{header}"' in read(f"{START};Guthaben;{header}\n{MEMBER};90;80", "salary")[1]


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize("header", ["Beschäftigungsgrad", "Taux d'activité", "Grado di attività"])
def test_excels_code_pages(encoding, header, read):
    text = f"{START};{header};Firma\n{MEMBER};80;Müller Frères"
    assert read(text, "employment", "employer", encoding=encoding)[0] == [[0.8], ["Müller Frères"]]


@pytest.mark.parametrize("name", ["§ 3 × ½", "Šime Žagar", "Ødegård", "L’Atelier", "MÜLLER – BÖHM"])
def test_rare_letters_stay_windows_letters(name, read):
    assert read(f"{START};Firma\n{MEMBER};{name}", "employer", encoding="cp1252")[0] == [[name]]


def test_a_dash_is_a_balance_of_zero_but_no_salary(read):
    found, notes = read(f"{START};Guthaben\n{MEMBER};-\n2;1970;m;1000000;7", "opening_balance")
    assert (found, "a dash is read as 0, in row 2" in notes) == ([[0, 7]], True)
    with pytest.raises(planspec.PlanError, match='"-" is not a number'):
        read(f"{START}\n1;1964;m;-", "salary")


def test_a_salary_of_zero_is_named(read):
    assert 'column "Jahreslohn": 0 in row 3' in read(f"{START}\n{MEMBER}\n2;1970;m;0", "salary")[1]


@pytest.mark.parametrize("day, opens", [("31.12.2025", 2026), ("1.1.2026", 2026), ("31.12.2026", 2027)])
def test_a_balance_of_another_year_is_pointed_out(day, opens, read):
    for year in (2026, 2027):
        notes = read(f"{START};Altersguthaben {day}\n{MEMBER};9", "balance", year=year)[1]
        assert (f"1 January {year}; by its date, use --year {opens}" in notes) == (year != opens)


def test_last_rows_that_are_no_members(read):
    members = "Nr;Alter;Jahreslohn\n1;40;60000\n2;50;80000\n"
    assert read(members + "Ø;45;70000", "total(salary)")[0] == [[140_000]]
    with pytest.raises(planspec.PlanError, match="row 4: this last row has no id, and the sum"):
        read(members + ";45;140000", "total(salary)")


def test_a_member_who_works_for_total_is_not_skipped(read):
    with pytest.raises(planspec.PlanError, match='row 3, column "Jahrgang": the cell is empty'):
        read(f"{START};Firma\n{MEMBER};A\n2;;;70000;Total Suisse SA", "salary")


def test_pensioners_are_left_out_with_a_note(read):
    found, notes = read(f"{START};member_status\n{MEMBER};active\n2;1950;m;0;retired", "age")
    assert (found, "pensioners are left out, 1 of 2 members: 2" in notes) == ([[62]], True)
