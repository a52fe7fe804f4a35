// Brings the results up to date after a change, the quickest first. Each part shows whether it is current.

import { $, debounced, fill, h, problemList } from "./dom.js";
import { showProblems } from "./editor.js";
import { showChanges, showCheck, showFund, showNoBasis, showNotes, showTotals, totalsOf } from "./figures.js";
import { showImpact } from "./impact.js";
import { showMembers } from "./members.js";
import { refreshParameters } from "./parameters.js";
import { isCancelled, problemsOf, run } from "./server.js";
import { onePlan, state, study, twoPlans, withBasis } from "./state.js";
import { t } from "./words.js";

const MEASURES = ["pension", "employer_contribution", "employee_contribution"];
const PARTS = { totals: "#totals", impact: "#impact", changes: "#changes", check: "#check, #verdict", fund: "#fund" };

let round = new AbortController();

/** Mark a part as "fresh", "stale", "running" or "failed". */
function mark(part, how) {
  for (const element of document.querySelectorAll(PARTS[part])) {
    element.dataset.state = how;
    element.ariaBusy = how === "running";
    $("h2", element)?.setAttribute("data-status", how === "running" ? t("working") : how === "stale" ? t("out_of_date") : "");
  }
}

function showRunState(kind, text, button) {
  fill($("#run-state"), kind === "running" && h("span.spinner"), h("span.text", {}, text), button).dataset.state = kind;
}

function outdate() {
  round.abort();
  for (const part in PARTS) mark(part, "stale");
}

function cancel() {
  round.abort();
  for (const part in PARTS) if ($(`#${part}`).dataset.state === "running") mark(part, "stale");
  showRunState("cancelled", t("cancelled"), h("button.link", { onclick: refresh }, t("run_again")));
}

const showRunning = () => showRunState("running", t("updating"), h("button.link", { onclick: cancel }, t("cancel")));

/** One round of updating. A fault that stops several parts is shown once, at the top. */
class Round {
  notes = {};
  problems = new Map();

  constructor(signal) {
    this.signal = signal;
  }

  async stage(part, answer, show) {
    mark(part, "running");
    const onProgress = ({ done, total }) => $(`#${part} h2`)?.setAttribute("data-status", `${t("working")} ${Math.floor((100 * done) / total)}%`);
    try {
      const result = await answer(onProgress);
      this.signal.throwIfAborted();
      show(result);
      mark(part, "fresh");
      this.notes[part] = result.notes ?? [];
      if (part !== "totals") showNotes(Object.keys(PARTS).flatMap((name) => this.notes[name] ?? []));
    } catch (failure) {
      this.signal.throwIfAborted();
      this.fail(part, problemsOf(failure));
    }
  }

  job(part, job, body, show) {
    return this.stage(part, (onProgress) => run(job, body, this.signal, onProgress), show);
  }

  fail(part, problems) {
    mark(part, "failed");
    const isOwn = (part === "check" || part === "fund") && !problems.every((one) => this.problems.has(one.message));
    if (part === "check") showCheck(null);
    if (part === "totals") showTotals(null);
    else fill($(`#${part} .body`), isOwn ? problemList(problems) : h("p.quiet", {}, t("not_computed")));
    if (isOwn) return;
    for (const one of problems) this.problems.set(one.message, one);
    const all = [...this.problems.values()];
    const isInMembers = all.some((one) => one.file === state.choices.members);
    fill($("#failure"), h("section.card", {}, h("h2", {}, t("cannot_compute")), problemList(all.slice(0, 5)),
      isInMembers && h("button.primary", { onclick: showMembers }, t("open_members"))));
  }

  async run() {
    const [one, two] = [study(), twoPlans()];
    // Asked at once, in another worker, so that the first figures do not wait for the search for errors.
    const totals = one.members && run("totals", two, this.signal);
    totals?.catch(() => {});
    const found = await run("problems", onePlan(), this.signal);
    showProblems(found.problems);
    $("#parameter-pane").inert = !found.ok;
    if (!found.ok) return showRunState("broken", t("plan_has_errors"));
    fill($("#failure"));
    refreshParameters(this.signal).catch(() => {});
    if (totals) await this.stage("totals", () => totals, showTotals);
    const members = async () => {
      await this.job("impact", "compare", { ...two, show: MEASURES }, (compared) => {
        showImpact(compared);
        if (totals) return;
        showTotals(totalsOf(compared));
        mark("totals", "fresh");
      });
      await this.job("check", "check", one, (checked) => {
        showCheck(checked);
        showProblems([...found.problems, ...checked.problems.filter((problem) => problem.severity === "error" && problem.file === state.plan.path)]);
      });
    };
    const changes = async () => {
      await this.job("changes", "diff", two, showChanges);
      if (showNoBasis()) mark("fund", "fresh");
      else await this.job("fund", "compare", withBasis({ ...two, show: ["pension"] }), showFund);
    };
    await Promise.all([members(), changes()]);
    showRunState(this.problems.size ? "broken" : "fresh", t(this.problems.size ? "cannot_compute" : "up_to_date"));
  }
}

export async function refresh() {
  outdate();
  showRunning();
  const { signal } = (round = new AbortController());
  try {
    await new Round(signal).run();
  } catch (failure) {
    if (!signal.aborted && !isCancelled(failure)) showRunState("broken", problemsOf(failure)[0].message);
  }
}

// The pause is short, since a run that the next key outdates is stopped at once.
const refreshAfterPause = debounced(refresh, 20);

export function refreshSoon() {
  outdate();
  showRunning();
  refreshAfterPause();
}
