"""`--out report.html`, read as a parser and as a browser would read it."""

import hashlib
import html
import os
import re
import shutil
import string
import subprocess
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import sympy
from support import cli, shipped

import planspec
from planspec.report.html.mathml import as_mathml
from planspec.studies.background.curves import mechanics_of
from planspec.support.catalogue import LANGUAGES, catalogue

pytestmark = pytest.mark.usefixtures("folder")

GIVEN = "--members members.csv --year 2026"


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.attributes, self.texts = source, Counter(), [], []
        self.feed(source)
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes += attributes

    def handle_data(self, data):
        self.texts += [data] * (self.lasttag != "style")


def report(command):
    ran = cli(f"{command} --out report.html")
    assert ran.status == 0, ran.err
    return Page(Path("report.html").read_text("utf-8"))


def test_a_report_opens_with_the_answer_and_prices_each_change():
    page = report(f"compare old.plan new.plan {GIVEN}")
    order = [
        "The pension is higher for 1 of 4 members and lower for 2",
        "In 2026 employers pay 7'830 CHF more and employees 270 CHF more",
        "Conversion rate conversion.rate 6% → 5%",
        "Employer's share contributions.employer_share 50% → 60% 0 0 +3'375 −3'375",
        "Change by age and salary",
        "Savings credits by age",
        "The balance by age",
        "The equations",
        f"Version of planspec {planspec.__version__}",
        "SHA-256",
    ]
    places = [page.text.index(part) for part in order]
    assert places == sorted(places)
    whole = re.search(r"All changes (\S+)", page.text)[1]
    assert f"falls by {whole.removeprefix('−')} CHF" in page.text


def test_a_report_is_the_same_every_time_whatever_matplotlib_is_set_to():
    import matplotlib

    first = report(f"compare old.plan new.plan {GIVEN}")
    with matplotlib.rc_context({"font.size": 30, "svg.fonttype": "path"}):
        assert report(f"compare old.plan new.plan {GIVEN}").source == first.source
    ids = [value for name, value in first.attributes if name == "id"]
    assert len(ids) == len(set(ids)) > 0


@pytest.mark.parametrize(
    "command", ["compare old.plan new.plan", "diff old.plan new.plan", "eval new.plan pension"]
)
def test_members_are_named_only_when_asked(command):
    command += f" {GIVEN} --only 'salary > 0 CHF'"
    unnamed = report(command)
    assert (
        not re.search("Aebi|Bern|Curti|Dora", unnamed.source) and "leaves out 1 of 4 members" in unnamed.text
    )
    named = report(f"{command} --names").text
    assert "Curti" in named and "Dora" in named


def test_users_text_stays_text(folder):
    odd = "</svg><script>$\\frac$ & 漢</script>"
    quoted = odd.replace("\\", "\\\\")
    (folder / "odd.plan").write_text(f'plan "{quoted}"\nextends "new.plan"\ninput tag: text\n', "utf-8")
    (folder / "members.csv").write_text(
        f"id,birth_year,sex,salary,opening_balance\n{odd},1962,m,50000,90000\n", "utf-8"
    )
    page = report(f"compare old.plan odd.plan {GIVEN} --names")
    assert page.tags["script"] == 0 and page.text.count(odd) >= 3
    planspec.load("odd.plan").table("conversion.rate", vary={"tag": [odd, "b"]}).save("report.html")
    page = Page(Path("report.html").read_text("utf-8"))
    assert page.tags["script"] == 0 and html.escape(odd) in page.source.split("<svg")[1].split("</svg>")[0]


@pytest.mark.parametrize(
    ("language", "phrases"),
    [
        ("de", ["Die Summe der jährlichen Altersrenten sinkt", "Umwandlungssatz", "7'830 CHF mehr"]),
        (
            "fr",
            [
                "La somme des rentes de vieillesse annuelles diminue",
                "Taux de conversion",
                "7'830 CHF de plus",
            ],
        ),
    ],
)
def test_languages(language, phrases):
    page = report(f"compare old.plan new.plan {GIVEN} --lang {language}")
    assert [phrase for phrase in phrases if phrase not in page.text] == []
    assert ("lang", f"{language}-CH") in page.attributes and "ß" not in page.text


def test_every_language_has_every_text_with_the_same_placeholders():
    def shape(language):
        parse = string.Formatter().parse
        return {
            key: {part[1] for part in parse(text)} - {None}
            for key, text in catalogue("report", language).items()
        }

    assert [shape(language) for language in LANGUAGES] == [shape("en")] * 3


def test_the_rules_that_have_usual_words_exist():
    named = {key.removeprefix("rule_") for key in catalogue("report", "en") if key.startswith("rule_")}
    assert named - set(shipped("bvg").rules) == set()


def test_an_equation_over_the_whole_fund_shows_its_root(folder):
    rules = (
        "contributions { rate = flat(year: start_year) }\nsolve flat where total(flat * salary) == 54000 CHF"
    )
    (folder / "flat.plan").write_text('extends "old.plan"\n' + rules)
    text = report(f"compare old.plan flat.plan {GIVEN} --show 'total(credit)'").text
    assert "flat = 20%" in text and "no value for the model member: B" in text


def test_the_curves_are_the_plans_own_rules():
    members = {"birth_year": [1980], "sex": ["male"], "salary": [50_400]}
    compared = planspec.compare(
        "old.plan", "surplus/variant-3", members=members, year=2026, paths=20
    )._compared
    found = mechanics_of(compared)
    flat, curve = found.crediting
    assert (flat.y == 0.02).all() and curve.x[0] < 0 < 0.1 < curve.x[-1]
    assert curve.y == pytest.approx(np.clip(curve.x, 0.04, 0.08184), abs=5e-6)
    scale = found.scales[1]
    assert scale.y[np.isin(scale.x, (24, 25, 44, 45, 65))].tolist() == [0, 0.07, 0.1, 0.15, 0.18]
    assert found.balances[0].y[-1] == pytest.approx(5_000 * (1.02**41 - 1) / 0.02)
    assert (np.diff(found.balances[1].fan[:, -1]) > 0).all()


def test_a_sweep_has_its_answer_a_chart_and_its_equation():
    page = report("eval surplus/variant-3 cap --vary volatility=1%,10% --vary mean_return=5%,6%")
    assert "and 8.184%." in page.text and "highest at volatility = 10%, mean_return = 6%" in page.text
    assert "It rises with" in page.text and "vary volatility 1%, 10%" in page.text
    assert page.tags["figure"] == 1 and page.tags["mfrac"] > 0


def test_a_sweep_over_members_sums_each_case_by_itself():
    assert "27'000 CHF 6'750 CHF" in report(f"eval old.plan credit {GIVEN} --vary crediting.rate=1%,1%").text


def test_project_and_solve_write_reports():
    page = report(f"project risky.plan balance {GIVEN} --member Bern --paths 20")
    assert "the band holds 90% of the paths" in page.text and "Seed 1" in page.text
    page = report(f"solve old.plan --for contributions.rate --where 'total(credit) == 54000 CHF' {GIVEN}")
    assert "contributions.rate is 20%." in page.text and "total(credit) == 54000 CHF" in page.text


def test_a_diff_of_a_repository_names_its_revision(folder):
    for command in (["init", "-q"], ["add", "old.plan", "new.plan"], ["commit", "-qm", "Start"]):
        subprocess.run(["git", *command], check=True)
    commit = subprocess.run(
        ["git", "rev-parse", "HEAD"], capture_output=True, text=True, check=True
    ).stdout.strip()
    text = report(f"compare old.plan floor.plan {GIVEN}").text
    assert f"Git revision of old.plan {commit} Git revision of floor.plan not under version control" in text
    assert "The rules mean the same" in report("diff old.plan old.plan").text
    (folder / "old.plan").write_text((folder / "old.plan").read_text().replace("rate = 6%", "rate = 3%"))
    text = report(f"diff {GIVEN}").text
    assert "(−50.0%)" in text and "6% → 3%" in text and "This plan is new." in text
    assert f"Git revision of HEAD {commit}" in text and f"{commit}, with uncommitted changes" in text


def test_a_diff_that_cannot_be_priced_still_lists_its_changes():
    text = report("diff old.plan new.plan --members members.csv --year 2032").text
    assert (
        "pension, retirement_capital could not be computed" in text
        and "6% → 5%" in text
        and "Curti" not in text
    )


def spelt(element):
    """MathML as SymPy would read it."""
    parts = [spelt(child) for child in element]
    forms = {"mfrac": "(({})/({}))", "msup": "({})**({})", "msqrt": "sqrt({})"}
    text = (element.text or "").replace("−", "-").replace("⋅", "*")
    return forms[element.tag].format(*parts) if element.tag in forms else text + "".join(parts)


@pytest.mark.parametrize(
    "formula",
    [
        "a - (b + c)*d",
        "-a*b/(c + 1)**2",
        "(a*b + 1)**(c - d)",
        "3*a/7 - 1/b",
        "sqrt(log(1 + a**2/b))",
        "(-2)**a - (1/3)**b",
        "a/(b*c) - 0.25",
    ],
)
def test_mathml_means_what_the_formula_means(formula):
    shown = sympy.sympify(spelt(ElementTree.fromstring(as_mathml(sympy.sympify(formula)))))
    at = dict(zip(sympy.symbols("a b c d"), (2, 3, 5, 7), strict=True))
    assert float(shown.subs(at)) == pytest.approx(float(sympy.sympify(formula).subs(at)))


def test_a_name_in_a_formula_stays_text():
    assert as_mathml(sympy.Symbol("a_b<c")) == "<mi>a_b&lt;c</mi>"


def test_notebooks_show_tables():
    short = Page(shipped("bvg").table("ahv_max", "ahv_max < 1 CHF", year=2017)._repr_html_())
    assert short.text == "ahv_max ahv_max < 1 CHF 28'200 CHF false"
    long = Page(shipped("bvg").table("ahv_max", vary={"year": range(1985, 2085)})._repr_html_())
    assert long.tags["tr"] == 22 and long.text.endswith("100 rows")
    compared = Page(planspec.compare("old.plan", "new.plan", members="members.csv", year=2026)._repr_html_())
    assert compared.tags["table"] == 4 and "lower for 2" in compared.text


def browse(path):
    """The page as Chromium has built it, and what it logged."""
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --enable-logging=stderr --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *flags.split(), f"--user-data-dir={path.parent / 'profile'}", path.as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_large_report_is_small_loads_nothing_and_fits_a_phone(folder):
    draw = np.random.default_rng(1)
    members = {
        "birth_year": draw.integers(1964, 2004, 5_000),
        "sex": draw.choice(["male", "female"], 5_000),
        "salary": draw.uniform(20_000, 200_000, 5_000),
    }
    plans = ("bvg", "surplus/variant-1", "surplus/variant-3")
    planspec.compare(*plans, members=members, year=2026, paths=10).save("report.html", lang="de", names=True)
    page = Page((folder / "report.html").read_text("utf-8"))
    assert (folder / "report.html").stat().st_size < 2_000_000 and page.tags["figure"] == 7
    targets = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    assert {target[:1] for target in targets if target != "data:,"} <= {"#"} and "http:" not in page.source
    # The page's policy logs every attempt to load. A copy with a picture in it shows that this is seen.
    spoilt = page.source.replace("<main>", '<main><img src="control.png">')
    frames = "".join(
        f'<iframe width="360" srcdoc="{html.escape(one)}"></iframe>' for one in (page.source, spoilt)
    )
    script = "const page = frames[0].document.documentElement; document.title = page.scrollWidth - page.clientWidth"
    (folder / "frames.html").write_text(f'<meta charset="utf-8"><body onload="{script}">{frames}', "utf-8")
    built, logged = browse(folder / "frames.html")
    assert logged and all("control.png" in line for line in logged)
    assert "<title>0</title>" in built


@pytest.mark.parametrize(
    "command", ["eval new.plan pension", "compare old.plan new.plan", "diff old.plan new.plan"]
)
def test_report_and_workbook_hash_the_member_file(command):
    digest = hashlib.sha256(Path("members.csv").read_bytes()).hexdigest()
    command += f" {GIVEN} --only 'age > 30'"
    assert f"members.csv {digest}" in report(command).text
    cli(f"{command} --out each.xlsx")
    assert dict(openpyxl.load_workbook("each.xlsx")["Assumptions"].values)["SHA-256 of members.csv"] == digest


@pytest.mark.parametrize("names", ["", "--names"])
def test_notes_and_warnings_are_in_the_reports_language_and_name_members_only_on_request(names):
    line = f"compare old.plan --vary year=2025,2026 --members members.csv --only salary<100000CHF --lang de {names}"
    text = report(line).text
    assert text.index("Warnungen") < text.index("eine Seite spart daher länger") < text.index("Hinweise")
    assert "1 von 4 Versicherten" in text and ("Curti" in text) == bool(names)
    assert cli(f"{line} --out each.xlsx").status == 0
    rows = list(openpyxl.load_workbook("each.xlsx")["Assumptions"].values)
    assert [text for kind, text in rows if kind == "Warnung" and "spart daher länger" in text]
    notes = " ".join(text for kind, text in rows if kind == "Hinweis")
    assert "1 von 4 Versicherten" in notes and ("Curti" in notes) == bool(names)
