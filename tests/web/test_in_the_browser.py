"""The page, as a user meets it in Chromium."""

import json
import re
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import openpyxl
import pytest
from playwright.sync_api import expect
from support import cli
from workbench import CHROMIUM, Served, chromium

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH")
expect.set_options(timeout=45_000)

MARKUP = "<img src=x onerror=alert(1)>"
MEMBERS = "--members export.xlsx --answers export.xlsx.answers.toml"
EXPORT = [
    ["Bestand per 1.1.2026"],
    ["Personalnummer", "Geburtsdatum", "Geschlecht", "Lohn 2025", "Lohn 2026", "Altersguthaben"],
    [MARKUP, "02.04.1975", 2, 89_000, 91_000, 410_400],
    ["K2", "30.11.1992", 1, 97_000, 98_500, 60_000],
    ["Total", None, None, 186_000, 189_500, 470_400],
]
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@contextmanager
def tab(browser, server, *, may_log=()):
    """Open the page, and see to it that it logs no error and asks nobody else."""
    page, logged, asked = browser.new_page(viewport={"width": 1920, "height": 1080}), [], []
    page.set_default_timeout(45_000)
    page.on("console", lambda line: line.type in ("error", "warning") and logged.append(line.text))
    page.on("pageerror", lambda failure: logged.append(str(failure)))
    page.on("request", lambda request: asked.append(urlsplit(request.url).netloc))
    page.on(
        "dialog", lambda dialog: dialog.accept() if dialog.type == "beforeunload" else logged.append(dialog)
    )
    page.goto(server.address)
    yield page
    page.close()
    assert [line for line in logged if not any(part in line for part in may_log)] == []
    assert set(asked) == {f"127.0.0.1:{server.port}"}


def fresh(page, part):
    expect(page.locator(part)).to_have_attribute("data-state", "fresh")


def francs(locator):
    return int(locator.inner_text().replace("’", "").replace("−", "-"))


def append(page, text):
    page.click(".cm-content")
    page.keyboard.press("Control+End")
    page.keyboard.insert_text(text)


def drop(page, rows, path):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)
    page.evaluate(DROP, [path.name, list(path.read_bytes())])


def test_from_an_empty_folder_to_a_commit_and_a_report(browser, tmp_path, monkeypatch):
    (folder := tmp_path / "fund").mkdir()
    monkeypatch.chdir(folder)
    with Served(folder) as server, tab(browser, server) as page:
        page.click("#starter")
        page.select_option("#basis", "")
        before = (folder / "fund.plan").read_text()

        drop(page, EXPORT, tmp_path / "export.xlsx")
        expect(page.locator(".members .skipped")).to_contain_text(["title", "total"])
        page.locator(".doubt", has_text="Lohn").locator("select").select_option(label="salary = «Lohn 2026»")
        expect(page.locator(".doubt")).to_have_count(1)
        page.locator(".doubt select").select_option(label="1 = male, 2 = female")
        expect(page.locator(".outcome")).to_have_text("Active members read: 2")
        page.click(".members footer button")

        page.locator('[data-rule="conversion.rate"] [type=range]').fill("5.5")
        expect(page.locator(".cm-content")).to_contain_text("rate = 5.5%")
        fresh(page, "#impact")
        expect(page.locator("[data-count=losers] b")).to_have_text("2")
        page.click("#goal button")
        expect(page.locator("#goal .found")).to_be_visible()
        fresh(page, "#run-state")
        page.click("#save")
        expect(page.locator("#save-state")).to_have_text("Saved")

        changed = [
            old
            for old, new in zip(
                before.split("\n"), (folder / "fund.plan").read_text().split("\n"), strict=True
            )
            if old != new
        ]
        assert [line.split()[0] for line in changed] == ["25..34:", "35..44:", "45..54:", "55..65:", "rate"]
        diff = json.loads(cli(f"diff {MEMBERS} --format json").out)
        assert abs(diff["effect"]["pension"]) < 1
        for name in ("pension", "employer_contribution", "employee_contribution"):
            assert francs(page.locator(f"#totals [data-measure={name}] b")) == round(
                diff["plans"][0]["after"][name]
            )
        shown = [francs(cell) for cell in page.locator("#changes tbody td:nth-child(2) button").all()]
        assert shown == pytest.approx([change["effect"]["pension"] for change in diff["changes"]], abs=1)
        assert sum(shown) == round(diff["effect"]["pension"])

        checked = json.loads(cli(f"check fund.plan --against bvg {MEMBERS} --format json").out)
        assert len(checked["passed"]) == page.locator("#check li.passed").count() > 5
        assert len(checked["unchecked"]) == page.locator("#check li.warning").count()

        page.locator(".worst button", has_text=MARKUP).click()
        expect(page.locator(".drawer .source").first).to_have_text("BVG art. 6")
        page.keyboard.press("Escape")

        page.select_option("#language", "de")
        expect(page.locator("#save")).to_have_text("Speichern")
        page.click("#download")
        for suffix in ("html", "xlsx"):
            with page.expect_download() as download:
                page.click(f"[data-format={suffix}]")
            download.value.save_as(tmp_path / f"report.{suffix}")
        assert 'lang="de-CH"' in (tmp_path / "report.html").read_text("utf-8")
        assert openpyxl.load_workbook(tmp_path / "report.xlsx").worksheets[0].max_row == 1 + 2 * 2
        page.keyboard.press("Escape")

        page.select_option("#language", "fr")
        page.click("#commit")
        page.fill(".commit textarea", MARKUP)
        page.click(".commit footer button")
        expect(page.locator("#against option").first).to_have_text(f"Dernière version: {MARKUP}")
        expect(page.locator("#changes .body .quiet")).to_be_visible()
        log = subprocess.check_output(["git", "show", "--format=%s", "--name-only"], text=True)
        assert log.split("\n") == [MARKUP, "", "fund.plan", ""]
        page.select_option("#against", index=2)
        expect(page.locator("#changes tbody tr")).to_have_count(2)


def test_errors_completion_and_mathematics(browser, served, tmp_path):
    served.ask("PUT", "/api/choices", {"plan": "fund.plan", "members": "members.csv"})
    with tab(browser, served) as page:
        fresh(page, "#totals")
        append(
            page,
            "r ~ normal(0, 1)\nsolve root in 0..9 where expected(max(r - root, 0)) == 0.0833\nbonus = insured_sa",
        )
        expect(page.locator(".fault.error")).to_have_text("insured_sa")
        expect(page.locator("#totals")).to_have_attribute("data-state", "stale")
        page.keyboard.type("l")
        page.locator(".cm-tooltip-autocomplete li", has_text="insured_salary").first.click()
        fresh(page, "#totals")
        expect(page.locator(".remark")).to_have_count(0)

        page.click("#totals [data-measure=pension]")
        page.fill(".drawer [name=expression]", "root")
        page.click(".drawer [value=derive]")
        expect(page.locator(".equation math msup").first).to_be_visible()
        # The mean excess of a standard normal variable over 1 is φ(1) - (1 - Φ(1)) = 0.083315.
        expect(page.locator(".derivation")).to_contain_text(re.compile(r"π.*root=1\.000", re.DOTALL))
        page.keyboard.press("Escape")

        drop(
            page,
            [["id", "Geburtsdatum", "sex", "salary"], ["K1", "31.02.1980", "m", 80_000]],
            tmp_path / "bad.xlsx",
        )
        expect(page.locator(".faulty th")).to_have_text("2")
        expect(page.locator("tr.fault")).to_contain_text("31.02.1980")


def test_no_edit_is_lost(browser, tmp_path):
    plan = tmp_path / "fund.plan"
    plan.write_text("x = 1\n")
    with (
        Served(tmp_path) as server,
        tab(browser, server, may_log=("409", "ERR_", "Failed to fetch", "network")) as first,
    ):
        # Keys that are pressed before the plan has arrived land at its start.
        expect(first.locator(".cm-content")).to_contain_text("x = 1")
        append(first, "mine = 1\n")
        first.reload()
        expect(first.locator(".cm-content")).to_contain_text("mine = 1")

        with tab(browser, server) as second:
            expect(second.locator("#banners .draft")).to_be_visible()
            expect(second.locator(".cm-content")).to_contain_text("x = 1")
            append(second, "theirs = 1\n")
            second.keyboard.press("Control+s")
            expect(second.locator("#save-state")).to_have_text("Saved")
            plan.write_text("x = 2\ntheirs = 1\n")
            expect(second.locator(".cm-content")).to_contain_text("x = 2")

        first.click("#save")
        expect(first.locator("dialog.conflict mark")).to_have_text(
            ["x = 1", "mine = 1", "x = 2", "theirs = 1"]
        )
        first.keyboard.press("Escape")
        server.stop()
        expect(first.locator("#banners .offline")).to_be_visible()

    with Served(tmp_path) as server, tab(browser, server) as page:
        page.click("#banners .draft >> text=Restore")
        page.click("#banners .conflict button")
        page.click("dialog.conflict .primary")
        expect(page.locator("#plan-choice")).to_have_value("fund-2.plan")
    assert (plan.read_text(), (tmp_path / "fund-2.plan").read_text()) == (
        "x = 2\ntheirs = 1\n",
        "x = 1\nmine = 1\n",
    )
