// The main parameters as a table with sliders, and the goal seek. Both write into the plan's text.

import { $, fill, h, offer, problemList, toast, working } from "./dom.js";
import { goToLine, setText } from "./editor.js";
import { isCancelled, problemsOf, run } from "./server.js";
import { on, onePlan, state, twoPlans } from "./state.js";
import { number, parameterName, t } from "./words.js";

const scaleOf = (parameter) => (parameter.unit === "%" ? 100 : 1);
const tidy = (value) => Number(value.toFixed(6));
const planInYear = () => ({ ...onePlan(), year: state.choices.year });

/** The values that are not yet in the text, by figure. A slider moves faster than the server answers. */
const waiting = new Map();
let [shape, listed] = ["", []];

async function setFigure(rule, index, value) {
  const isWriting = waiting.size > 0;
  waiting.set(`${rule} ${index}`, { rule, index, value });
  while (!isWriting && waiting.size) {
    const [[key, edit]] = waiting;
    const asked = planInYear();
    try {
      const { text } = await run("edit", { ...asked, ...edit });
      if (state.plan.path !== asked.plan.path) return waiting.clear();
      // If a key was pressed meanwhile, the edit is made again on the newer text.
      if (state.plan.text !== asked.plan.text) continue;
      if (waiting.get(key) === edit) waiting.delete(key);
      setText(text);
    } catch (failure) {
      waiting.clear();
      toast(problemsOf(failure)[0].message);
    }
  }
}

function row(parameter, figure, index) {
  const scale = scaleOf(parameter);
  const label = figure.keys.map((key) => (key === "else" ? t("otherwise") : key.replace("..", "–"))).join(" · ");
  const name = `${parameterName(parameter.rule)} ${label}`.trim();
  const write = (from) => {
    if (!Number.isFinite(from.valueAsNumber)) return;
    show(line, parameter, from.valueAsNumber);
    setFigure(parameter.rule, index, from.valueAsNumber / scale);
  };
  const slider = h("input", { type: "range", step: tidy(parameter.step * scale), "aria-label": name, oninput: () => write(slider) });
  const field = h("input", { type: "number", step: "any", "aria-label": name, onchange: () => write(field) });
  const line = h("div.figure", {}, label && h("span.key", { title: label }, label), slider, h("span.amount", {}, field, h("i", {}, parameter.unit)));
  return line;
}

function show(line, parameter, value) {
  const [slider, field] = line.querySelectorAll("input");
  const scale = scaleOf(parameter);
  slider.min = Math.min(tidy(parameter.low * scale), Math.floor(value));
  slider.max = Math.max(tidy(parameter.high * scale), Math.ceil(value));
  slider.value = field.value = tidy(value);
  slider.style.setProperty("--part", (value - slider.min) / (slider.max - slider.min));
}

function group(parameter) {
  const { rule, figures, formula, line } = parameter;
  const toText = () => goToLine(listed.find((one) => one.rule === rule).line ?? 1);
  return h("fieldset", { "data-rule": rule },
    h("legend", {}, parameterName(rule), !line && h("small", {}, t("inherited"))),
    figures.map((figure, index) => row(parameter, figure, index)),
    figures.length ? formula && h("code", { onclick: toText }) : h("button.link", { onclick: toText }, t("only_in_text")));
}

export function showParameters(parameters) {
  const now = JSON.stringify([t("parameters"), parameters.map((one) => [one.rule, !one.line, !one.formula, one.figures.map((figure) => figure.keys)])]);
  listed = parameters;
  if (waiting.size) return;
  // The elements stay as long as they can, so that a slider keeps the focus and the mouse.
  if (now !== shape && !$("#parameters input:active")) {
    shape = now;
    const focused = [...document.querySelectorAll("#parameters input")].indexOf(document.activeElement);
    fill($("#parameters"), parameters.map(group));
    document.querySelectorAll("#parameters input")[focused]?.focus();
    const levers = parameters.filter((one) => one.figures.length && one.rule !== "retirement_age").map((one) => one.rule);
    const { rule } = $("#goal").elements;
    offer(rule, levers.map((one) => [one, parameterName(one)]), levers.includes(rule.value) ? rule.value : levers[0]);
  }
  for (const parameter of parameters) {
    const fieldset = $(`#parameters [data-rule="${parameter.rule}"]`);
    if ($("code", fieldset)) fill($("code", fieldset), parameter.formula);
    fieldset.querySelectorAll(".figure").forEach((line, index) => {
      const figure = parameter.figures[index];
      if (figure && !$("input:active, input[type=number]:focus", line)) show(line, parameter, figure.value * scaleOf(parameter));
    });
  }
}

export async function refreshParameters(signal) {
  showParameters((await run("parameters", planInYear(), signal)).parameters);
}

async function seekGoal(event) {
  event.preventDefault();
  const [form, answer, running] = [event.target, $("#goal-answer"), new AbortController()];
  const asked = { ...twoPlans(), ...Object.fromEntries(new FormData(form)) };
  $("button", form).disabled = true;
  fill(answer, working(() => running.abort()));
  try {
    const { text, shift } = await run("goal", asked, running.signal);
    if (state.plan.text !== asked.plan.text) return fill(answer, h("p", {}, t("goal_outdated")));
    setText(text);
    const isMoney = listed.find((one) => one.rule === asked.rule).unit === "CHF";
    const change = isMoney ? `${number(shift, 0, true)} CHF` : `${number(100 * shift, 3, true)} ${t("points")}`;
    fill(answer, h("p.found", {}, t(shift ? "goal_met" : "goal_met_already", { name: parameterName(asked.rule), change })));
  } catch (failure) {
    fill(answer, !isCancelled(failure) && problemList(problemsOf(failure)));
  } finally {
    $("button", form).disabled = false;
  }
}

$("#goal").onsubmit = seekGoal;
// An answer holds only for the text and the choices that it was found with.
for (const change of ["text", "choices"]) on(change, () => $("#goal .working") || fill($("#goal-answer")));
