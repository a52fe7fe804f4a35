// Starts the page, fills its lists of choices, and watches the folder.

import { showAssumptions, showCommit, showDownloads } from "./actions.js";
import { $, banner, fill, offer, problemList, showDialog } from "./dom.js";
import { showCheck, showTotals } from "./figures.js";
import { isUnsaved, lookAtDisk, openPlan, rescueButton, resume, save, showSaveState } from "./plan_file.js";
import { call, named, problemsOf } from "./server.js";
import { refresh, refreshSoon } from "./stages.js";
import { choose, on, state } from "./state.js";
import { moment, t, useWords } from "./words.js";

const WATCH_MILLISECONDS = 2000;
const pairs = (names) => names.map((name) => [name, name]);
const showFailure = (failure) => showDialog("small", t("did_not_work"), problemList(problemsOf(failure)));
const guarded = (action) => (event) => action(event).catch(showFailure);

function showChoices() {
  const { folder, choices, commits, plan } = state;
  const revision = (one) => [`commit:${one.id}`, `${moment(one.time)} · ${one.subject}`];
  const other = (name) => [`plan:${name}`, name];
  const against = [
    ...(commits.length ? [["head", `${t("last_commit")}: ${commits[0].subject}`]] : []),
    ["saved", t("saved_file")],
    { label: t("earlier_revisions"), options: commits.slice(1).map(revision) },
    { label: t("other_plans"), options: folder.plans.filter((name) => name !== plan.path && !folder.bases.includes(name)).map(other) },
    { label: t("shipped_plans"), options: folder.shipped.filter((name) => /^(bvg|funds\/|reforms\/)/.test(name)).map(other) },
  ];
  offer($("#against"), against, state.against === "head" && !commits.length ? "saved" : state.against);
  offer($("#plan-choice"), pairs([...new Set([...folder.plans, plan.path])]), plan.path);
  const withChosen = (names, chosen) => pairs([...new Set([...names, chosen])].filter(Boolean));
  offer($("#member-choice"), [["", t("made_up_choice")], ...withChosen(folder.member_files, choices.members)], choices.members);
  offer($("#basis"), [["", t("no_basis")], ...withChosen(folder.bases, choices.basis)], choices.basis);
  $("#open-members").disabled = !choices.members;
  document.title = `${plan.path} · planspec`;
}

async function useLanguage(language) {
  useWords(($("#language").value = language), await call("GET", `words/${language}`));
  showSaveState();
}

async function openBench() {
  const { folder, choices } = state;
  $("#welcome").hidden = folder.plans.length > 0 || Boolean(sessionStorage.getItem("draft"));
  if (!$("#welcome").hidden) return;
  const plans = folder.plans.filter((name) => !folder.bases.includes(name));
  const path = [choices.plan, "fund.plan", ...plans, ...folder.plans].find((name) => folder.plans.includes(name));
  if (choices.members !== "" && !folder.member_files.includes(choices.members)) {
    // Other tables may hold rates, so only a name that says so is taken for members.
    choices.members = folder.member_files.find((name) => /member|bestand|versichert|assur|export/i.test(name)) ?? "";
  }
  if (choices.basis !== "" && !folder.bases.includes(choices.basis)) choices.basis = folder.bases.find((name) => name.endsWith(".plan")) ?? "";
  $("#bench").hidden = false;
  document.body.classList.add("has-plan");
  showTotals(null);
  showCheck(null);
  await resume(path).catch(showFailure);
  showChoices();
  refresh();
}

/** Notice what other programs and tabs have done to the folder, and whether the server is still there. */
async function lookAtFolder() {
  const old = state.folder;
  try {
    state.folder = await call("GET", "folder");
  } catch {
    if (!$("#banners .offline")) banner("offline", t("offline"), state.plan.path && rescueButton());
    return;
  }
  banner("offline");
  const differs = (part) => JSON.stringify(part(old)) !== JSON.stringify(part(state.folder));
  if (!differs((folder) => folder)) return;
  if ($("#bench").hidden) return openBench();
  const { path } = state.plan;
  if (differs((folder) => folder.stamps[path])) await lookAtDisk();
  if (differs((folder) => folder.head)) state.commits = await call("GET", named("commits", path));
  showChoices();
  const isAgainstSaved = state.against === "saved" || !state.commits.length;
  if (differs(({ head, stamps }) => [head, { ...stamps, [path]: isAgainstSaved && stamps[path] }])) refreshSoon();
}

async function watchFolder() {
  if (!document.hidden) await lookAtFolder().catch((failure) => console.warn(failure));
  setTimeout(watchFolder, WATCH_MILLISECONDS);
}

on("text", refreshSoon);
on("written", guarded(lookAtFolder));
on("choices", () => {
  if (!state.plan.path) return;
  showChoices();
  refreshSoon();
});
$("#save").onclick = save;
$("#commit").onclick = guarded(showCommit);
$("#download").onclick = showDownloads;
$("#more").onclick = showAssumptions;
$("#starter").onclick = guarded(() => call("POST", "starter").then(lookAtFolder));
$("#member-choice").onchange = ({ target }) => choose({ members: target.value });
$("#basis").onchange = ({ target }) => choose({ basis: target.value });
$("#against").onchange = ({ target }) => ((state.against = target.value), refresh());
$("#language").onchange = guarded(({ target }) => useLanguage(target.value).then(() => choose({ language: target.value })));
$("#plan-choice").onchange = guarded(async ({ target }) => {
  await openPlan(target.value).finally(showChoices);
  state.against = "head";
  choose({ plan: state.plan.path });
});
$("#verdict").onclick = (event) => (event.preventDefault(), $("#check").scrollIntoView({ behavior: "smooth" }));
for (const tab of $("#views").children) tab.onclick = () => ($("#bench").dataset.view = tab.dataset.view);
addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  if (isUnsaved()) save();
});

[state.folder, state.choices] = await Promise.all([call("GET", "folder"), call("GET", "choices")]);
state.choices.language ??= navigator.languages.map((name) => name.slice(0, 2)).find((name) => ["en", "de", "fr"].includes(name)) ?? "en";
fill($("#folder-name"), state.folder.name);
await useLanguage(state.choices.language);
await openBench();
setTimeout(watchFolder, WATCH_MILLISECONDS);
