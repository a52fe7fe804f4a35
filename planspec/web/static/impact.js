// Shows who gains and who loses.

import { $, fill, h } from "./dom.js";
import { echarts } from "./echarts/index.js";
import { explainMember, useExampleMember } from "./explain.js";
import { tone } from "./figures.js";
import { state } from "./state.js";
import { francChange, number, percent, t } from "./words.js";

const TRAITS = ["age", "salary", "sex"];
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const canvas = h("div.chart", { role: "img" });
let [trait, chart] = ["age", null];

new ResizeObserver(() => canvas.clientWidth && chart?.resize()).observe(canvas);

const sexName = (label) => (["female", "male"].includes(label) ? t(`label_${label}`) : label);

function groupName({ label, from, below }) {
  if (label) return sexName(label);
  if (from == null) return below == null ? t("all") : t("under", { high: number(below) });
  return below == null ? t("and_over", { low: number(from) }) : `${number(from)}–${number(trait === "age" ? below - 1 : below)}`;
}

function draw(groups) {
  canvas.style.height = `${34 + 28 * groups.length}px`;
  canvas.ariaLabel = groups.map((one) => `${groupName(one)}: ${percent(one.relative, true)}`).join(", ");
  chart ??= echarts.init(canvas, null, { renderer: "svg" });
  chart.resize();
  const rows = { type: "category", inverse: true, data: groups.map(groupName), axisTick: { show: false }, axisLine: { lineStyle: { color: colour("rule") } } };
  const counts = (name, shade) => ({
    type: "bar", stack: "all", barWidth: 18, name: t(name), color: colour(shade), data: groups.map((one) => one[name]),
    label: { show: true, fontSize: 11, color: name === "unchanged" ? colour("ink") : "#fff", formatter: ({ value }) => (value > most / 9 ? number(value) : "") },
  });
  const most = Math.max(...groups.map((one) => one.members));
  const [least, greatest] = [Math.min, Math.max].map((pick) => pick(0, ...groups.map((one) => one.relative ?? 0)));
  const room = (greatest - least) * 0.4 || 1;
  const means = groups.map(({ relative }) => ({
    value: relative ?? 0, itemStyle: { color: colour(relative < 0 ? "loss" : "gain"), borderRadius: 2 }, label: { position: relative < 0 ? "left" : "right" },
  }));
  const heading = (text, left) => ({ text, left, top: 8, padding: 0, textStyle: { fontSize: 12, fontWeight: 500, color: colour("muted") } });
  chart.setOption({
    animationDuration: 0,
    animationDurationUpdate: 250,
    textStyle: { fontFamily: "Roboto, sans-serif" },
    title: [heading(t("members_by_outcome"), 112), heading(t("mean_change_of_pension"), "62%")],
    tooltip: { trigger: "axis", renderMode: "richText", axisPointer: { type: "none" } },
    grid: [{ left: 112, right: "43%", top: 26, bottom: 4 }, { left: "62%", right: 4, top: 26, bottom: 4 }],
    xAxis: [{ show: false, max: most }, { show: false, gridIndex: 1, min: least && least - room, max: greatest || !least ? greatest + room : room }],
    yAxis: [{ ...rows, axisLabel: { color: colour("ink"), interval: 0 } }, { ...rows, gridIndex: 1, axisLabel: { show: false } }],
    series: [counts("losers", "loss"), counts("unchanged", "neutral"), counts("winners", "gain"), {
      type: "bar", xAxisIndex: 1, yAxisIndex: 1, barWidth: 18, data: means, tooltip: { show: false },
      label: { show: true, fontSize: 11, color: colour("ink"), formatter: ({ value }) => percent(value, true) },
    }],
  });
}

function worstHit(members) {
  const row = (one) => h("tr", {},
    h("td", {}, state.choices.members ? h("button.link", { onclick: () => explainMember(one.id) }, one.id) : one.id),
    [number(one.age), number(one.salary), number(one.before), number(one.after)].map((cell) => h("td", {}, cell)),
    h(`td.${tone(one.change)}`, {}, francChange(one.change)), h(`td.${tone(one.change)}`, {}, percent(one.relative, true)));
  const heads = ["hardest_hit", "trait_age", "trait_salary", "before", "after", "change", "in_percent"];
  return h("table.worst", {}, h("thead", {}, h("tr", {}, heads.map((word) => h("th", {}, t(word))))), h("tbody", {}, members.map(row)));
}

export function showImpact(compared) {
  const now = compared.plans[1];
  const traits = TRAITS.filter((name) => now[`by_${name}`]);
  if (!traits.includes(trait)) trait = traits[0];
  useExampleMember(now.worst_hit?.[0]?.id);
  const tab = (name) => h("button", { "aria-pressed": String(name === trait), onclick: () => ((trait = name), showImpact(compared)) }, t(`by_${name}`));
  const count = (name, kind) => h(`span.count.${kind}`, { "data-count": name }, h("b", {}, number(now[name])), t(name));
  const onsubmit = (event) => {
    event.preventDefault();
    explainMember(event.target.elements.member.value.trim());
  };
  fill($("#impact .body"),
    h("div.spread", {}, h("div.counts", {}, count("losers", "loss"), count("unchanged", "same"), count("winners", "gain")), h("div.segments", {}, traits.map(tab))),
    trait && canvas,
    now.worst_hit?.length > 0 && worstHit(now.worst_hit),
    compared.made_up
      ? h("p.quiet", {}, t("made_up_warning"))
      : h("form.inline", { onsubmit }, h("input", { name: "member", required: true, placeholder: t("member_id"), "aria-label": t("member_id") }), h("button", {}, t("explain"))));
  if (trait) draw(now[`by_${trait}`]);
}
