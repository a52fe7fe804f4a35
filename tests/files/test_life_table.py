import numpy as np
import pytest
from workbooks import workbook

import planspec
from planspec.files.life_table.read import read_life_table
from planspec.support.problems import PlanError

MEN, WOMEN = [0.1, 0.25, 1], [0.05, 0.2, 1]
HMD_HEAD = (
    "Switzerland, Life tables ({} 1x1), Males\tLast modified: 01 Feb 2024;  Methods Protocol: v6 (2017)\n\n"
)
HMD_ROWS = """  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2022         108     0.70000  0.50000  0.50      12       6       9       14   1.20
  2022         109     0.80000  0.60000  0.50       6       4       4        5   1.10
  2022         110+    0.90000  1.00000  1.11       2       2       2        2   1.11
  2023         108     0.60000  0.40000  0.50      12       6       9       14   1.20
  2023         109     {}
  2023         110+    {}
"""
HMD = HMD_HEAD.format("period") + HMD_ROWS.format("0.7 0.55 0.5 6 4 4 5 1.1", "0.9 1.0 1.1 2 2 2 2 1.1")


def read(text, name="table.csv", **options):
    return read_life_table(text.encode(), name, **options)


def same(actual, expected):
    np.testing.assert_allclose(actual, np.array(expected, dtype=float), rtol=1e-14, strict=True)


def xtbml(*tables, content="Population Mortality", name="Table projected with Scale X"):
    about = f"<ContentType>{content}</ContentType><TableName>{name}</TableName>"
    about = f"<ContentClassification>{about}</ContentClassification>"
    return f'\ufeff<?xml version="1.0" encoding="utf-8"?>\n<XTbML>{about}{"".join(tables)}</XTbML>'


def xml_table(values, axes=("Age",)):
    meta = "".join(f'<AxisDef id="{axis}"><MaxScaleValue>110</MaxScaleValue></AxisDef>' for axis in axes)
    return (
        f"<Table><MetaData><ScalingFactor>0</ScalingFactor>{meta}</MetaData><Values>{values}</Values></Table>"
    )


ULTIMATE = xml_table('<Axis>\n<Y t="60">0.1</Y>\n<Y t="61">0.25</Y>\n<Y t="62">1</Y></Axis>')
BY_TWO = '<Axis t="60"><Axis><Y t="{0}">0.1</Y><Y t="{1}">0.09</Y></Axis></Axis>'


@pytest.mark.parametrize(
    "text",
    [
        "Alter;qx;qy\n60;0,1;0,05\n61;0,25;0,2\n62;1;1",
        "age,female,male\n62,1,1\n61,0.2,0.25\n60,0.05,0.1",
        "Âge;Hommes;Femmes;Total\n60;10%;5%;7%\n61;25%;20%;22%\n62;100%;100%;100%",
        "Età;Uomini;Donne\n60;1E-1;5e-2\n61;.25;.2\n62;1;1",
        "age,qx_m,qx_f,ex_m,ex_f\n60,0.1,0.05,2,2\n61,0.25,0.2,1,1\n62,1,1,0.5,0.5",
        "x;lx;ly\n60;100'000;100 000\n61;90'000;95 000\n62;67'500;76 000\n63;0;0",
        "Alter;lx;ly\n60;1.000;1.000\n61;900;950\n62;675;760",
        "age,sex,qx\n60,M,0.1\n61,M,0.25\n62,M,1\n60,F,0.05\n61,F,0.2\n62,F,1",
        "Geschlecht;Alter;qx\nMann;60 Jahre;0.1\n;61 Jahre;0.25\n;62+;1\nFrau;60;0.05\n;61;0.2\n;62;1",
        "Tafel 2020, in Promille\n\nAlter;Männer;Frauen\n60;100;50\n61;250;200\n62;1000;1000\n\nQuelle: BFS",
        "Alter;qx in ‰;qy in %\n60;100;5\n61;250;20\n62;1000;100",
        "Alter;Männer;;Frauen;\n;qx;ex;qx;ex\n60;0.1;2;0.05;2\n61;0.25;1;0.2;1\n62;1;0.5;1;0.5",
        ";Männer;;Frauen;\nAlter;qx;ex;qx;ex\n60;0.1;2;0.05;2\n61;0.25;1;0.2;1\n62;1;0.5;1;0.5",
        "age   qx    qy\n 60   0.1   0.05\n 61   0.25  0.2\n 62   1     1",
        "Alter;qx2020;qy2020\n60;0.1;0.05\n61;0.25;0.2\n62;1;1",
        "âge;2020qxh;2020qxf\n60;0.1;0.05\n61;0.25;0.2\n62;1;1",
        "età;Uomini2020;Donne2020\n60;0.1;0.05\n61;0.25;0.2\n62;1;1",
        "age,qxMale,qxFemale,qx_u\n60,0.1,0.05,0.07\n61,0.25,0.2,0.22\n62,1,1,1",
        "età;q(x) U;q(x) D\n60;0.1;0.05\n61;0.25;0.2\n62;1;1",
        "Età;Sesso;qx\n60;U;0.1\n61;U;0.25\n62;U;1\n60;D;0.05\n61;D;0.2\n62;D;1",
        *(
            f"Alter;Geschlecht;qx\n60;{both};0.07\n60;M;0.1\n61;M;0.25\n62;M;1\n60;F;0.05\n61;F;0.2\n62;F;1"
            for both in ("U", "D", "X", "M+F", "Beide", "les deux", "Männer und Frauen", "tutti")
        ),
        ";Männer;;Frauen;\nAlter;qx2020;Trend;qy2020;Trend\n60;0.1;0.01;0.05;0.01\n61;0.25;0;0.2;0\n62;1;0;1;0",
        "Âge;Hommes;Tendance hommes;Femmes;Tendance femmes\n60;0.1;0.01;0.05;0.01\n61;0.25;0;0.2;0\n62;1;0;1;0",
        "age,qx,qx improvement,qy,qy improvement\n60,0.1,0.01,0.05,0.01\n61,0.25,0,0.2,0\n62,1,0,1,0",
        "Tafel mit Trendfaktoren\nAlter;Männer mit Trend;Frauen mit Trend\n60;0.1;0.05\n61;0.25;0.2\n62;1;1",
        "Sterbetafel\n;männlich;;weiblich;\n;q(x);l(x);q(x);l(x)\n60 Jahre;0,1;9;0,05;9\n61 Jahre;0,25;8;0,2;8\n"
        "62 Jahre;1;7;1;7\n____\n© Statistisches Amt",
        ";;Hommes;Femmes\n2021/23;60 ans;0.1;0.05\n2021/23;61 ans;0.25;0.2\n2021/23;62 ans;1;1",
        ",qx,qy\n60,0.1,0.05\n61,0.25,0.2\n62,1,1",
        "age,60,61,62\nmen,0.1,0.25,1\nwomen,0.05,0.2,1",
        "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2023 \n"
        + "".join(
            f"A,{indicator},{sex},{age},CH\t{value} e\n"
            for indicator in ("DEATHRATE", "PROBDEATH", "PROBSURV")
            for sex, q in (("F", WOMEN), ("M", MEN), ("T", MEN))
            for age, value in zip(("Y60", "Y61", "Y_GE62"), q, strict=True)
        ),
    ],
)
def test_layouts_of_one_table_read_alike(text):
    table = read(text)
    assert (table.sexes, table.first_age, table.time) == (("male", "female"), 60, None)
    same(table.q[:, :, :3], [[MEN], [WOMEN]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding):
    table = read_life_table("Alter;Männer;Frauen\r\n60;0,1;0,05\r\n61;1;1\r\n".encode(encoding), "t.csv")
    same(table.q, [[[0.1, 1]], [[0.05, 1]]])


def test_survivors_end_with_certain_death():
    table = read("age,lx\n" + "".join(f"{age},{100 - 10 * age}\n" for age in range(10)))
    same(table.q, [[[1 / (10 - age) for age in range(10)]]])
    assert table.sexes == ()


def test_statistical_office_csv_is_closed_a_year_later():
    text = "\ufeffAGE (X),INDICATOR,PERIOD,VALUE\n" + "".join(
        f"{age},S(X),{year},{200 - age}\n{age},Q(X),{year},{q}\n{age},E(X),{year},2.1\n{age},D(X),{year},9\n"
        for year, age, q in [(2024, 98, 0.35), (2024, 99, 0.38), (2025, 98, 0.34), (2025, 99, 0.37)]
    )
    table = read(text, year=2025)
    same(table.q, [[[0.34, 0.37, 1]]])
    assert table.time is None
    assert table.notes == (
        "table.csv: the table ends at age 99 with q below 1; it is closed at 100 with q = 1",
    )
    whole = read(text)
    assert (whole.time, whole.first_time) == ("year", 2024)
    same(whole.q, [[[0.35, 0.38, 1], [0.34, 0.37, 1]]])
    same(read(text, year=2025, column="lx").q, [[[1 / 102, 1]]])


def test_sexes_that_end_at_different_ages_are_closed_apart():
    same(read("age,qx,qy\n60,0.1,0.05\n61,,0.2").q, [[[0.1, 1, 1]], [[0.05, 0.2, 1]]])


def test_hmd_gives_qx_and_tells_lx_from_capital_lx():
    same(read(HMD, "mltper_1x1.txt").q, [[[0.5, 0.6, 1], [0.4, 0.55, 1]]])
    survivors = read(HMD, "mltper_1x1.txt", column="lx", year=2022)
    same(survivors.q, [[[0.5, 2 / 3, 1]]])
    assert any("male" in note for note in survivors.notes)


def test_hmd_cohort_that_is_still_alive_stays_open():
    table = read(HMD_HEAD.format("cohort") + HMD_ROWS.format(". " * 8, ". " * 8), "mltcoh_1x1.txt")
    assert table.time == "birth_year"
    same(table.q, [[[0.5, 0.6, 1], [0.4, np.nan, np.nan]]])


@pytest.mark.parametrize(
    ("text", "options", "time", "first"),
    [
        ("year,age,qx\n1960,60,0.1\n1961,60,0.09", {}, "year", 1960),
        ("Geburtsjahrgang;Alter;qx\n1960;60;0.1\n1961;60;0.09", {}, "birth_year", 1960),
        ("qx nach Jahrgang\nAlter;1960;1961\n60;0.1;0.09", {}, "birth_year", 1960),
        ("age,1960,1961\n60,0.1,0.09", {"time": "birth_year"}, "birth_year", 1960),
        ("indic_de,age,geo\\time\t1960 \t1961\nPROBDEATH,Y60,CH\t0.1 \t0.09 p", {}, "year", 1960),
        ("age,2025,2026\n60,0.1,0.09", {}, "year", 2025),
        ("year,age,qx\n2.025e+03,6.0e+01,0.1\n2.026e+03,6.0e+01,0.09", {}, "year", 2025),
        (xtbml(xml_table(BY_TWO.format(2025, 2026), ("Age", "Year"))), {}, "year", 2025),
    ],
)
def test_years(text, options, time, first):
    table = read(text, **options)
    assert (table.time, table.first_time) == (time, first)
    same(table.q, [[[0.1, 1], [0.09, 1]]])


def test_assumptions_are_announced():
    notes = " ".join(read("age,2025,2026\n60,0.1,0.09").notes)
    assert "taken for calendar years" in notes
    assert "taken for probabilities of death" in notes


def test_options():
    same(read("age,qx\n60,100\n61,250\n62,1000", per_mille=True).q, [[MEN]])
    same(read("age,BVG 2015,VZ 2020\n60,0.2,0.1\n61,1,1", column="vz 2020").q, [[[0.1, 1]]])
    assert read("Alter;qx;qy\n60;0.1;0.05", column="qy").sexes == ("female",)


def test_a_technical_rate_in_the_title_is_no_unit():
    same(read("Grundlagen 2020, Zins 2.5 %\nAlter;qx\n60;0.1\n61;1").q, [[[0.1, 1]]])


def test_workbook_with_a_sheet_for_each_sex():
    men, women = ([["Alter", "qx"], *zip((60, 61, 62), q, strict=True)] for q in (MEN, WOMEN))
    data = workbook(Info=[["Sterbetafel"]], Frauen=women, Männer=men)
    same(read_life_table(data, "t.xlsx").q, [[MEN], [WOMEN]])
    same(read_life_table(data, "t.xlsx", sheet="frauen").q, [[WOMEN]])
    with pytest.raises(PlanError, match='no sheet "Maenner"'):
        read_life_table(data, "t.xlsx", sheet="Maenner")
    with pytest.raises(PlanError, match='sheet: "Aktive"'):
        read_life_table(workbook(Aktive=men, Rentner=women), "t.xlsx")


def test_sheets_for_the_sexes_must_fit_together():
    by_year = [["Jahr", "Alter", "qx"], [2025, 60, 0.1], [2026, 60, 0.1]]
    with pytest.raises(PlanError, match="count their years differently"):
        read_life_table(workbook(M=by_year, F=[["Alter", "qx"], [60, 0.1]]), "t.xlsx")
    both = [["Alter", "qx", "qy"], [60, 0.1, 0.05]]
    with pytest.raises(PlanError, match="named for male, but holds others"):
        read_life_table(workbook(M=both, F=both), "t.xlsx")


def test_workbook_errors_name_sheet_and_row():
    data = workbook(Info=[["Tafel"]], Tafel=[[], [], [None, "Alter", "qx"], [None, 60, 0.1], [None, 61, 7]])
    with pytest.raises(PlanError, match='sheet "Tafel", row 5'):
        read_life_table(data, "t.xlsx")


def by_age(values, first):
    return "".join(f"{age},{value}\n" for age, value in enumerate(values, first))


def kinds(table):
    return {one.parameters["note"].kind.removeprefix("life_table."): one.severity for one in table.notes}


def test_zeros_after_the_last_age_are_padding():
    table = read("age,qx,qy\n" + by_age(["0.3,0.2", "0.35,0.3", "0,0.4", "0,0", "0,0"], 97))
    same(table.q, [[[0.3, 0.35, 1, 1]], [[0.2, 0.3, 0.4, 1]]])
    assert kinds(table)["padded"] == "note"


def test_a_trend_that_is_asked_for_keeps_its_zeros():
    table = read("age,qx,Trend\n" + by_age(["0.3,0.01", "0.35,0", "1,0"], 97), column="Trend")
    same(table.q[0, 0, :3], [0.01, 0, 0])
    assert kinds(table)["factors"] == "note"


@pytest.mark.parametrize(
    ("values", "first", "kind", "severity"),
    [
        ([0.01] * 6 + [0] * 40, 60, "padded", "note"),
        ([0] * 55 + [0.01, 1], 0, "zeros_first", "note"),
        ([0.8] * 40, 20, "too_high", "warning"),
        ([0.012] * 40, 70, "too_low", "warning"),
    ],
)
def test_values_that_are_unlike_a_life_table_are_pointed_out(values, first, kind, severity):
    assert kinds(read("age,qx\n" + by_age(values, first)))[kind] == severity


def test_an_annuity_that_runs_past_the_end_of_a_short_table_gets_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("age,qx\n" + by_age([0.01] * 6, 60))
    plan = planspec.loads('mortality = life_table("t.csv")', path=tmp_path / "a.plan")

    def warnings(asked):
        notes = plan.table(asked, year=2026, set={"age": 60, "sex": "male"}).notes
        return [one.kind for one in notes if one.severity == "warning"]

    assert warnings("annuity(interest: 2%)") == ["life_table.ends_early"]
    assert warnings("annuity(interest: 2%, term: 5)") == warnings("mortality") == []


def test_xtbml_of_survivors():
    survivors = xml_table('<Axis><Y t="60">1000</Y><Y t="61">900</Y><Y t="62">675</Y><Y t="63">0</Y></Axis>')
    same(read(xtbml(survivors), "t.xml").q, [[MEN]])


def test_xtbml():
    table = read(xtbml(ULTIMATE), "t.xml")
    assert table.first_age == 60
    same(table.q, [[MEN]])
    same(read_life_table(xtbml(ULTIMATE).encode("utf-16-be"), "t.xml").q, [[MEN]])
    select = xml_table(BY_TWO.format(1, 2), ("Age", "Duration"))
    same(read(xtbml(select, ULTIMATE), "t.xml", sheet="2").q, [[MEN]])


@pytest.mark.parametrize(
    ("text", "options", "row", "words"),
    [
        ("age,qx\n60,0.1\n\n62,0.2", {}, 4, "no value for age 61"),
        ("age,qx\n60,0.1\n61,\n62,0.2", {}, 3, "no value for age 61"),
        ("age,qx\n60,0.1\n65,0.2", {}, 3, "ages 61 to 64"),
        ("age,qx\n60,0.1\n60,0.2", {}, 3, "age 60 is given twice"),
        ("age,qx\n60,0.9\n61,4.2", {}, 3, "per_mille: true"),
        ("age,qx\n60,-0.1\n61,0.2", {}, 2, "outside 0..1"),
        ("age,qx\n60,0.1\n61,O.2", {}, 3, "is not a number"),
        ("age,qx\n60,1\n61,0.2", {}, 3, "the table goes on"),
        ("age,qx\n60,0.1\n61,0,2\n62,0.3", {}, 3, "more values than"),
        ("age,qx\n98,0.3\n99,0.4", {"per_mille": True}, 3, "fractions already"),
        ("age,qx\n60,0.1\n60.5,0.2", {}, 3, "not an age"),
        ("age,qx\n6O,0.1\n61,0.2", {}, 2, "not an age"),
        ("age,qx\n,0.1\n61,0.2", {}, 2, "not an age"),
        ("age,qx\n60,0.1\n61-64,0.2", {}, 3, "not an age"),
        ("age,lx\n60,90\n61,95", {}, 3, "survivors rise"),
        ("age,men\n60,1\n61,0.9\n62,0.7", {}, 2, "put lx in the heading"),
        ("age,mx\n60,0.1", {}, 1, "central death rates"),
        ("age,mx,qx\n60,0.1,0.1", {"column": "mx"}, 1, "central death rates"),
        ("Death rates\nAge,Female,Male\n60,0.1,0.1", {}, 2, "central death rates"),
        ("country_code\tage\t2020\n756\t99\t0.3\n756\t100+\t0.5", {}, 1, "central death rates"),
        ("age qx qy\n60 0.1 0.1\n61     0.2", {}, 3, "2 values for 3 headings"),
        ("age,qx\n60,0.1", {"sheet": "Men"}, None, "no workbook"),
        ("age,Lx\n60,90\n61,80", {}, 1, "no column is headed"),
        ("age,a,b\n60,0.1,0.2", {}, 1, 'column: "a", "b"'),
        ("age,qx active,qx retired\n60,0.1,0.2", {}, 1, 'column: "qx active"'),
        ("age,qx\n60,0.1", {"column": "qxx"}, 1, 'did you mean "qx"'),
        ("age,sex,qx\n60,1,0.1", {}, 2, "both codings"),
        ("age,1960,1961\n60,0.1,0.09", {}, 1, 'time: "birth_year"'),
        ("year,age,qx\n2020,60,0.1\n2025,60,0.1", {}, 3, "year: 2025"),
        ("year,age,qx\n2020,60,0.1", {"year": 2023}, None, "no year 2023"),
        ("age,qx\n60,0.1", {"time": "cohort"}, None, '"birth_year"'),
        ("60,0.1\n61,0.2", {}, None, "headed age"),
        ("", {}, None, ""),
        (",qx\n1,0.1\n2,0.2\n3,0.3", {}, None, "headed age"),
        ("age,qx\n60,1000\n61,900\n62,700", {}, 2, "put lx in the heading"),
        ("age,sex,qx\n60,U,0.1", {}, 2, "is not a sex"),
        ("Alter;Trend Männer;Trend Frauen\n60;0.01;0.02", {}, 1, "holds factors"),
        ("Fattori di correzione\nEtà;Uomini;Donne\n60;0.8;0.9", {}, 2, "holds factors"),
        (xtbml(ULTIMATE, name="Scale X, adjustment factors"), {}, None, "holds factors"),
        (xtbml(ULTIMATE.replace("0.25", "2.5")), {}, 4, "outside 0..1"),
        (xtbml(ULTIMATE, ULTIMATE), {}, None, 'sheet: "2"'),
        (xtbml(xml_table(BY_TWO.format(1, 2), ("Age", "Duration"))), {}, None, "select table"),
        (xtbml(ULTIMATE, content="Projection Scale"), {}, None, "not probabilities of death"),
        ('<!DOCTYPE XTbML [<!ENTITY q "0.1">]><XTbML>&q;</XTbML>', {}, 1, "DOCTYPE"),
        ("<XTbML>\n<Table>", {}, 2, "not valid XML"),
    ],
)
def test_errors_name_row_and_cause(text, options, row, words):
    with pytest.raises(PlanError) as caught:
        read(text, **options)
    problem = caught.value.problems[0]
    assert (problem.file, problem.line) == ("table.csv", row)
    assert words in str(problem)
