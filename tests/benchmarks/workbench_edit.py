"""The workbench in Chromium: from a key stroke to new figures on 5,000 members, and to an error."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from figures import ratio
from numpy.testing import assert_allclose

import planspec

sys.path.append(str(Path(__file__).parents[1]))

_MEMBERS, _ROUNDS = 5_000, 9
# The page's own clock runs from the change of the text until the awaited element is there.
_TIMED_EDIT = """async ([text, awaited]) => {
  const { setText } = await import(new URL("editor.js", document.querySelector("script").src));
  const start = performance.now();
  setText(text);
  await new Promise((done) => {
    const watch = new MutationObserver(() => document.querySelector(awaited) && done(watch.disconnect()));
    watch.observe(document.body, { subtree: true, childList: true, attributes: true });
  });
  return (performance.now() - start) / 1000;
}"""


def _write_members(path):
    draw = np.random.default_rng(1)
    ages, salaries = draw.integers(23, 64, _MEMBERS), draw.integers(40_000, 160_000, _MEMBERS)
    rows = (
        f"M{at},{2026 - age},{('male', 'female')[at % 2]},{salary},{max(0, age - 25) * salary // 9}"
        for at, (age, salary) in enumerate(zip(ages, salaries, strict=True))
    )
    path.write_text("\n".join(["id,birth_year,sex,salary,opening_balance", *rows]))


def workbench_edit(folder):
    """Always by the clock on the wall, since the work is spread over the browser, the server and its workers."""
    from workbench import CHROMIUM, Served, chromium

    if not CHROMIUM:
        print("The workbench is not measured, since Chromium is not on the PATH.")
        return
    took = {name: np.empty(_ROUNDS) for name in ("figures", "impact", "error", "numpy")}
    with Served(folder, "--starter") as server, chromium() as browser:
        _write_members(folder / "fund.csv")
        server.ask("PUT", "/api/choices", {"members": "fund.csv", "basis": "", "year": 2026})
        text, page = (folder / "fund.plan").read_text(), browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(server.address)
        page.wait_for_selector("#run-state[data-state=fresh]")
        for turn in range(_ROUNDS):
            # No text comes twice, so no result is at hand.
            edited = text.replace("rate = 6%", f"rate = 5.{turn}1%")
            took["figures"][turn] = page.evaluate(_TIMED_EDIT, [edited, "#totals[data-state=fresh]"])
            shown = page.inner_text("#totals [data-measure=pension] b").replace("’", "")
            page.click("#run-state button")
            time.sleep(0.3)
            took["impact"][turn] = page.evaluate(
                _TIMED_EDIT, [f"{edited}# again", "#impact[data-state=fresh]"]
            )
            page.click("#run-state button")
            time.sleep(0.3)
            took["error"][turn] = page.evaluate(_TIMED_EDIT, [f"{edited}x = unknown", "#problems .error"])
            time.sleep(0.3)
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", "import numpy"], check=True)
            took["numpy"][turn] = time.perf_counter() - start
    pensions = planspec.loads(edited).eval("pension", members=folder / "fund.csv", year=2026)
    assert_allclose(float(shown), pensions.sum(), atol=0.51, rtol=0)
    yield ratio("Workbench: edit to new totals, to the import of NumPy", took["figures"], took["numpy"], 3)
    yield ratio("Workbench: edit to winners and losers, to the same", took["impact"], took["numpy"])
    yield ratio("Workbench: edit to an error, to new totals", took["error"], took["figures"], 1)
