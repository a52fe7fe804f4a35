// Shows the totals, the changes, the legal check, the fund and the notes.

import { $, fill, h, problemList } from "./dom.js";
import { goToLine } from "./editor.js";
import { explainFund, explainTotal } from "./explain.js";
import { choose, needsAssets, state } from "./state.js";
import { francChange, number, parameterName, percent, t } from "./words.js";

const HEADLINE = ["pension", "employer_contribution", "employee_contribution"];
const MOST_DETAILS = 8;
const FUND_YEARS = 10;

/** Colour a change by whom it favours: more pension is a gain, and more cost is none. */
export function tone(change, higherIsBetter = true) {
  if (change == null || Math.abs(change) < 0.5) return "same";
  return change > 0 === higherIsBetter ? "gain" : "loss";
}

export function totalsOf({ plans: [old, now] }) {
  return { year: now.year, before: old.totals, after: now.totals, change: now.change.totals };
}

export function showTotals(totals) {
  const tile = (name) => {
    const [after, change] = ["after", "change"].map((side) => totals?.[side][name]);
    const kind = tone(change, name === "pension");
    const relative = after - change ? ` (${percent(change / (after - change), true)})` : "";
    return h("button.tile", { "data-measure": name, title: t("how_came_about"), onclick: () => explainTotal(name) },
      h("span.title", {}, t(`headline_${name}`, { year: totals?.year ?? "" })),
      h("span.value", {}, h("b", {}, number(after)), after != null && h("small", {}, "CHF")),
      h(`span.change.${kind}`, {}, change == null ? "" : kind === "same" ? t("unchanged") : francChange(change) + relative));
  };
  fill($("#totals"), HEADLINE.map(tile));
}

function edit(one) {
  const name = parameterName(one.rule);
  const details = one.details.length ? one.details : [{ where: "", old: one.old, new: one.new }];
  const isHere = one.file === state.plan.path && one.line;
  return h("div.edit", {},
    h(isHere ? "button.link" : "b", { onclick: isHere ? () => goToLine(one.line) : null, title: one.rule }, name),
    one.kind !== "changed" && h("span.chip", {}, t(`edit_${one.kind}`), one.was && `: ${one.was}`),
    one.source && h("span.chip.source", {}, one.source),
    details.slice(0, MOST_DETAILS).map((detail) =>
      h("div.detail", {}, detail.where && h("span", {}, detail.where), detail.old && h("del", {}, detail.old), detail.new && h("ins", {}, detail.new))),
    details.length > MOST_DETAILS && h("div.detail", {}, t("and_more", { count: details.length - MOST_DETAILS })));
}

export function showChanges(diff) {
  const body = $("#changes .body");
  if (!diff.changes.length) return fill(body, h("p.quiet", {}, t("no_change"), " ", t("try_a_change")));
  const amounts = (effect) => HEADLINE.map((name) =>
    h(`td.${tone(effect[name], name === "pension")}`, {}, h("button.plain", { onclick: () => explainTotal(name) }, francChange(effect[name]))));
  const further = Object.entries(diff.effect).filter(([name, value]) => !HEADLINE.includes(name) && tone(value) !== "same");
  const ages = diff.plans[0].retirement_ages.filter((one) => tone(one.effect) !== "same");
  const line = (label, value) => h("tr", {}, h("td", {}, label), h("td", {}, francChange(value)));
  fill(body,
    h("table", {},
      h("thead", {}, h("tr", {}, h("th", {}, t("effect")), HEADLINE.map((name) => h("th", {}, t(`column_${name}`))))),
      h("tbody", {}, diff.changes.map((change) => h("tr", {}, h("td", {}, [change, ...change.with].map(edit)), amounts({ ...change.effect, ...change.whole_francs })))),
      diff.changes.length > 1 && h("tfoot", {}, h("tr", {}, h("td", {}, t("all_changes")), amounts(diff.effect)))),
    further.length + ages.length > 0 && h("details", {}, h("summary", {}, t("further_effects")),
      h("table", {}, further.map(([name, value]) => line(t(`further_${name}`), value)), ages.map((one) => line(`${t("if_all_retire_at")} ${one.age}`, one.effect)))));
}

/** Show the check, or with null that it could not be made. */
export function showCheck(checked) {
  const errors = checked?.problems.filter((one) => one.severity === "error" && !one.example) ?? [];
  const examples = checked?.problems.filter((one) => one.example).length;
  const verdict = !checked ? "unknown" : errors.length ? "failed" : checked.unchecked.length ? "partial" : "passed";
  const icon = { unknown: "help_outline", failed: "cancel", partial: "error_outline", passed: "check_circle" }[verdict];
  const count = { failed: errors.length, partial: checked?.unchecked.length, passed: checked?.passed.length }[verdict];
  fill($("#verdict"), h("span.title", {}, t("legal_check")),
    h(`span.value.${verdict}`, { "data-icon": icon }, h("b", {}, t(`verdict_${verdict}`))),
    examples && !errors.length
      ? h("span.change.loss", {}, t("count_examples", { count: examples }))
      : h("span.change.same", {}, checked && t(`count_${verdict}`, { count })));
  if (!checked) return;
  const as = (severity) => (message) => ({ severity, message });
  fill($("#check .body"),
    problemList([...checked.problems, ...checked.unchecked.map(as("warning"))]),
    h("details", { open: checked.ok }, h("summary", {}, t("count_passed", { count: checked.passed.length })), problemList(checked.passed.map(as("passed")))));
}

function assetsField() {
  const onchange = ({ target }) => choose({ opening_funding_ratio: target.valueAsNumber || null });
  return needsAssets() && h("label.inline", {}, t("ratio_today"), h("input", { type: "number", step: "any", value: state.choices.opening_funding_ratio, onchange }), "%");
}

/** If the fund cannot be valued yet, ask for what is missing and return true. */
export function showNoBasis() {
  const missing = !state.choices.basis ? "choose_basis" : needsAssets() && !state.choices.opening_funding_ratio ? "give_assets" : "";
  if (missing) fill($("#fund .body"), h("p.quiet", {}, t(missing)), assetsField());
  return Boolean(missing);
}

export function showFund({ plans: [old, now] }) {
  const years = { year: now.year, last: now.year + FUND_YEARS - 1, end: now.year + FUND_YEARS };
  const row = (name, higherIsBetter) => {
    const isMoney = name === "retirement_losses";
    const [shown, change] = [isMoney ? (value) => `${number(value)} CHF` : percent, now.change.fund[name]];
    const label = t(`fund_${name}`, years);
    return h("tr", { "data-measure": name },
      h("td", {}, name === "funding_ratio" ? h("button.link", { onclick: () => explainFund(name) }, label) : label),
      h("td", {}, shown(old.fund[name])), h("td", {}, h("b", {}, shown(now.fund[name]))),
      h(`td.${tone(isMoney ? change : 1000 * change, higherIsBetter)}`, {}, isMoney ? francChange(change) : `${number(100 * change, 1, true)} ${t("points")}`));
  };
  fill($("#fund .body"),
    h("table", {},
      h("thead", {}, h("tr", {}, h("th"), ["before", "after", "change"].map((word) => h("th", {}, t(word))))),
      h("tbody", {}, row("funding_ratio", true), row("funding_ratio_in_10_years", true), row("underfunding_probability", false), row("retirement_losses", false))),
    h("p.quiet", {}, t("fund_meaning")), assetsField());
}

export function showNotes(notes) {
  const once = [...new Map(notes.map(({ severity, message }) => [message, { severity, message }])).values()];
  const warnings = once.filter((one) => one.severity === "warning");
  fill($("#notes .body"), problemList(once.filter((one) => one.severity !== "warning")));
  fill($("#warnings"), warnings.length > 0 && problemList(warnings));
}
