// What the page is about, and the requests that follow from it.

import { call } from "./server.js";

export const state = {
  folder: null,
  choices: null,
  commits: [],
  /** "head", "saved", "commit:ID" or "plan:NAME". */
  against: "head",
  /** `text` is in the editor; `saved` and `version` are those of the file that it began from. */
  plan: { path: "", text: "", saved: "", version: null },
};

const events = new EventTarget();
export const on = (name, action) => events.addEventListener(name, action);
export const emit = (name) => events.dispatchEvent(new Event(name));

export function choose(changes) {
  Object.assign(state.choices, changes);
  // A server that is gone is reported by the watch on the folder.
  call("PUT", "choices", state.choices).catch(() => {});
  emit("choices");
}

export function onePlan() {
  const { path, text } = state.plan;
  return { plan: { path, text }, language: state.choices.language };
}

export const memberFormulas = () => state.choices.member_formulas[state.choices.members] ?? {};

export function study() {
  const { members, year, paths, leaves_out_retired } = state.choices;
  const only = members && leaves_out_retired ? "retirement_year >= start_year" : null;
  const body = { ...onePlan(), members: members || null, year, paths, only, set: memberFormulas() };
  return state.choices.basis_for_all ? withBasis(body) : body;
}

export function earlierPlan() {
  const { path, saved } = state.plan;
  const [kind, name] = state.against.split(/:(.*)/s);
  if (kind === "plan") return { path: name };
  if (kind === "commit") return { path, revision: name };
  return kind === "head" && state.commits.length ? { path, revision: state.commits[0].id } : { path, text: saved };
}

export const twoPlans = () => ({ ...study(), against: earlierPlan() });

/** A shipped basis does not know the fund's assets. */
export const needsAssets = () => Boolean(state.choices.basis) && !state.choices.basis.endsWith(".plan");

export function withBasis(body) {
  const { basis, opening_funding_ratio } = state.choices;
  const assets = needsAssets() && opening_funding_ratio ? { opening_funding_ratio: `${opening_funding_ratio}%` } : {};
  return { ...body, basis: basis || null, set: { ...body.set, ...assets } };
}
