// The open plan: saving it, its drafts, and conflicts with the file on the disk.
// An unsaved text is always in this tab's storage, and a moment later in a draft on the disk.

import { $, banner, debounced, fill, h, problemList, saveAs, showDialog, toast } from "./dom.js";
import { openText, setText } from "./editor.js";
import { call, named, problemsOf } from "./server.js";
import { choose, emit, on, state } from "./state.js";
import { moment, t } from "./words.js";

const newId = () => [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

let draftId = newId();
/** The text of this tab's draft on the disk, or null if it has none. */
let drafted = null;
let lastTask = Promise.resolve();

/** Run an action after the earlier ones, so that a late draft or a look at the disk cannot overtake a save. */
function inTurn(action) {
  const task = lastTask.then(action);
  lastTask = task.catch(() => {});
  return task;
}

export const isUnsaved = () => state.plan.text !== state.plan.saved;
const asDraft = () => ({ id: draftId, time: Date.now(), path: state.plan.path, text: state.plan.text, version: state.plan.version });

async function writeDraft() {
  const draft = isUnsaved() ? asDraft() : null;
  if ((draft?.text ?? null) === drafted) return;
  await (draft ? call("PUT", "drafts", draft) : call("DELETE", `drafts/${draftId}`));
  drafted = draft?.text ?? null;
  banner("no-draft");
}

const writeDraftSoon = debounced(() => inTurn(writeDraft).catch((failure) => failure.problems && banner("no-draft", t("no_draft", { why: failure.message }))), 250);

/** Leave the unsaved text behind as a draft that can be restored. */
async function setAside() {
  await writeDraft();
  [draftId, drafted] = [newId(), null];
}

export function showSaveState() {
  fill($("#save-state"), t(isUnsaved() ? "unsaved" : "saved")).classList.toggle("unsaved", isUnsaved());
  $("#save").disabled = !isUnsaved();
}

function noteChange() {
  if (isUnsaved()) sessionStorage.setItem("draft", JSON.stringify({ ...asDraft(), saved: state.plan.saved }));
  else sessionStorage.removeItem("draft");
  showSaveState();
  writeDraftSoon();
}

function take(file) {
  Object.assign(state.plan, { path: file.path, saved: file.text, version: file.version });
  banner("conflict");
}

export function openPlan(path) {
  return inTurn(async () => {
    const file = await call("GET", named("plan", path));
    state.commits = await call("GET", named("commits", path));
    await setAside();
    take(file);
    openText((state.plan.text = file.text));
    noteChange();
    await offerDrafts();
  });
}

/** Open the plan that this tab had before a reload, with its unsaved text; or else the one at `path`. */
export async function resume(path) {
  const own = JSON.parse(sessionStorage.getItem("draft"));
  if (!own) return openPlan(path);
  state.plan = { path: own.path, text: own.text, saved: own.saved, version: own.version };
  state.commits = await call("GET", named("commits", own.path));
  openText(own.text);
  noteChange();
  // The draft moves to a new id, since a duplicated tab has a copy of the storage.
  await inTurn(writeDraft).then(() => call("DELETE", `drafts/${own.id}`), () => {});
  await Promise.all([offerDrafts(), lookAtDisk()]);
}

async function offerDrafts() {
  const { path, text, saved } = state.plan;
  const drafts = await call("GET", "drafts");
  const draft = drafts.find((one) => one.path === path && one.id !== draftId && one.text !== text && one.text !== saved);
  if (!draft) return banner("draft");
  const discard = () => call("DELETE", `drafts/${draft.id}`).then(offerDrafts);
  const restore = async () => {
    await inTurn(async () => {
      await setAside();
      state.plan.version = draft.version;
      setText(draft.text);
      await writeDraft();
    });
    await Promise.all([discard(), lookAtDisk()]);
  };
  banner("draft", t("draft_found", { time: moment(draft.time) }),
    h("button", { onclick: restore }, t("restore")), h("button", { onclick: discard }, t("discard")));
}

/** Follow the file if nothing is unsaved, and else tell of the conflict. */
export function lookAtDisk() {
  return inTurn(async () => {
    const file = await call("GET", named("plan", state.plan.path));
    if (file.version === state.plan.version) return;
    if (file.version && (!isUnsaved() || file.text === state.plan.text)) {
      take(file);
      setText(file.text);
      return noteChange();
    }
    banner("conflict", t(file.version ? "conflict" : "deleted", { file: file.path }), h("button", { onclick: () => showConflict(file) }, t("resolve")));
  });
}

/** Save the plan, and tell whether that worked. */
export function save() {
  return inTurn(async () => {
    const { path, text, version } = state.plan;
    try {
      take(await call("PUT", "plan", { path, text, version }));
    } catch (failure) {
      if (failure.found) showConflict(failure.found);
      else showDialog("small", t("not_saved"), problemList(problemsOf(failure)), h("footer", {}, rescueButton()));
      return false;
    }
    noteChange();
    toast(t("saved_as", { file: path }));
    emit("written");
    return true;
  });
}

export function rescueButton() {
  const onclick = () => saveAs(new Blob([state.plan.text], { type: "text/plain" }), state.plan.path.split("/").at(-1));
  return h("button", { onclick }, t("download_text"));
}

function showConflict(file) {
  const column = (title, text, other) => {
    const shared = new Set(other.split("\n"));
    return h("div", {}, h("h3", {}, title), h("pre", {}, text.split("\n").map((line) => h(shared.has(line) ? "div" : "mark", {}, line || " "))));
  };
  const name = h("input", { value: file.version ? file.path.replace(/\.plan$/i, "-2.plan") : file.path, "aria-label": t("plan") });
  const failed = h("div");
  const attempt = (action) => () =>
    inTurn(action).then(() => dialog.close(), (failure) => fill(failed, problemList(problemsOf(failure))));
  const takeTheirs = attempt(async () => {
    await setAside();
    take(file);
    setText(file.text);
    noteChange();
    await offerDrafts();
  });
  const saveCopy = attempt(async () => {
    take(await call("PUT", "plan", { path: name.value, text: state.plan.text, version: null }));
    state.commits = [];
    noteChange();
    choose({ plan: name.value });
    emit("written");
  });
  const dialog = showDialog("wide.conflict", t("conflict_title"),
    h("p", {}, t("conflict_text", { file: file.path })),
    h("div.sides", {}, column(t("mine"), state.plan.text, file.text), column(t("on_disk"), file.text, state.plan.text)),
    failed,
    h("footer", {}, file.version && h("button", { onclick: takeTheirs }, t("take_disk")), h("span.gap"), name,
      h("button.primary", { onclick: saveCopy }, t("save_copy"))));
  for (const text of dialog.querySelectorAll("pre")) text.scrollTop = ($("mark", text)?.offsetTop ?? 0) - 120;
}

on("text", noteChange);
addEventListener("beforeunload", (event) => {
  if (isUnsaved() && drafted !== state.plan.text) event.preventDefault();
});
