// The drawer that shows how a figure came about, and derivations as mathematics.

import { $, fill, h, problemList, showDialog, working } from "./dom.js";
import { isCancelled, problemsOf, run } from "./server.js";
import { earlierPlan, memberFormulas, state, study, withBasis } from "./state.js";
import { t } from "./words.js";

const DERIVABLE = /^where |\bexpected\(/;
let exampleMember;

/** Set the member by whom a total is explained. */
export const useExampleMember = (id) => (exampleMember = id);

export const explainMember = (member) => showExplanation({ expression: "pension", member });
export const explainFund = (expression) => showExplanation({ expression, hasBasis: true, lead: t("same_assets") });

export async function explainTotal(expression) {
  const first = () => run("members", { plan: study().plan, members: state.choices.members, set: memberFormulas() }).then((read) => read.first_id, () => "");
  const member = state.choices.members ? (exampleMember ?? (await first())) : "";
  showExplanation({ expression, member, lead: t(member ? "total_is_sum" : "explain_needs_members") });
}

function step(one, yearAbove, depth, derive) {
  const year = one.year && one.year !== yearAbove && one.name !== "year" && h("small", {}, one.year);
  const value = one.not_applicable ? t("does_not_apply") : (one.shown ?? t("random"));
  const head = [h("span.name", {}, one.name, year), one.source && h("span.chip.source", {}, one.source), h("span.gap"), h("b", {}, value)];
  const formula = one.formula !== "given" && one.formula !== one.shown && one.formula;
  if (!one.steps.length && !formula && !one.doc) return h("div.step.leaf", {}, head);
  const node = h("details.step", { open: depth < 2 }, h("summary", {}, head));
  // A tree has thousands of steps, so each is built when it is opened.
  const expand = () => node.children.length === 1 && node.append(h("div.inside", {},
    one.doc && h("p", {}, one.doc),
    formula && h("code", {}, formula),
    [...(one.taken ?? []), one.cut, one.not_applicable].filter(Boolean).map((line) => h("p.taken", {}, line)),
    DERIVABLE.test(one.formula ?? "") && h("button.link", { onclick: () => derive(one.name) }, t("derive")),
    one.steps.map((inner) => step(inner, one.year ?? yearAbove, depth + 1, derive))));
  if (node.open) expand();
  else node.ontoggle = expand;
  return node;
}

/** The server has escaped all names. The piece is parsed as HTML, which knows entities such as `&pi;`. */
function formula(piece) {
  const parsed = new DOMParser().parseFromString(`<math displaystyle="true">${piece}</math>`, "text/html");
  return document.importNode($("math", parsed), true);
}

function derivation({ steps, mathml }) {
  const line = (one, pieces) => (pieces ? h("div.equation", {}, pieces.map(formula)) : h("code", {}, one.text));
  return h("ol.derivation", {}, steps.map((one, at) => h("li", {}, h("p", {}, one.text), one.lines.map((each, place) => line(each, mathml[at][place])))));
}

function showExplanation({ expression, member = "", lead, hasBasis }) {
  let running = new AbortController();
  const field = (name, word, value) => h("label", {}, h("span", {}, t(word)), h("input", { name, value }));
  const form = h("form", { onsubmit: (event) => (event.preventDefault(), ask(event.submitter.value)) },
    field("expression", "figure", expression),
    field("member", "member", member),
    h("label", {}, h("span", {}, t("plan")), h("select", { name: "side", onchange: () => ask("explain") },
      h("option", { value: "after" }, t("after")), h("option", { value: "before", selected: hasBasis }, t("before")))),
    h("button.primary", { value: "explain" }, t("explain")), h("button", { value: "derive" }, t("derive")));
  const answer = h("div.answer");
  const dialog = showDialog("drawer", t("how_came_about"), form, lead && h("p.quiet", {}, lead), answer);
  dialog.addEventListener("close", () => running.abort());

  async function ask(job, name) {
    running.abort();
    running = new AbortController();
    if (name) form.elements.expression.value = name;
    const { expression, member, side } = Object.fromEntries(new FormData(form));
    // Without a member, the question is about the plan alone, unless it is about all members together.
    const alone = member || hasBasis || /\btotal\(/.test(expression) ? {} : { members: null, only: null };
    const body = { ...study(), ...alone, expression, member: member || null, ...(side === "before" && { plan: earlierPlan() }) };
    fill(answer, working(() => (running.abort(), fill(answer))));
    try {
      const found = await run(job, hasBasis ? withBasis(body) : body, running.signal);
      const shown = job === "derive" ? derivation(found) : step(found.top, null, 0, (inner) => ask("derive", inner));
      fill(answer, shown, problemList(found.notes.map(({ severity, message }) => ({ severity, message }))));
    } catch (failure) {
      if (!isCancelled(failure)) fill(answer, problemList(problemsOf(failure)));
    }
  }

  if (member || hasBasis) ask("explain");
  else $("input", form).select();
}
