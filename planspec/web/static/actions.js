// The dialogs for committing, downloading, and the assumptions of all runs.

import { $, fill, h, problemList, saveAs, showDialog, toast, working } from "./dom.js";
import { isUnsaved, save } from "./plan_file.js";
import { call, fetchFile, isCancelled, problemsOf } from "./server.js";
import { choose, emit, state, twoPlans, withBasis, needsAssets } from "./state.js";
import { t } from "./words.js";

const tick = (attributes, ...label) => h("label.tick", {}, h("input", { type: "checkbox", ...attributes }), h("span", {}, label));

export async function showCommit() {
  if (isUnsaved() && !(await save())) return;
  const answer = h("div");
  const files = await call("GET", "uncommitted");
  const isPlan = (name) => name.toLowerCase().endsWith(".plan");
  if (!files.length) return toast(t("nothing_to_commit"));
  const onsubmit = async (event) => {
    event.preventDefault();
    const form = new FormData(event.target);
    event.submitter.disabled = true;
    fill(answer, h("p.working", {}, h("span.spinner"), t("working")));
    try {
      const { id } = await call("POST", "commits", { message: form.get("message"), paths: form.getAll("path") });
      dialog.close();
      toast(t("committed", { id: id.slice(0, 7) }));
      emit("written");
    } catch (failure) {
      fill(answer, problemList(problemsOf(failure)));
      event.submitter.disabled = false;
    }
  };
  const dialog = showDialog("small.commit", t("commit_title"), h("form", { onsubmit },
    h("label", {}, h("span", {}, t("commit_message")), h("textarea", { name: "message", rows: 3, required: true, autofocus: true })),
    h("h3", {}, t("commit_files")),
    h("div.files", {}, files.map((name) => tick({ name: "path", value: name, checked: isPlan(name) }, name))),
    !files.every(isPlan) && h("p.quiet", {}, t("commit_no_members")),
    answer,
    h("footer", {}, h("span.gap"), h("button.primary", {}, t("commit")))));
}

export function showDownloads() {
  const [answer, names] = [h("div"), tick({}, t("with_names"))];
  const hasBasis = state.choices.basis && !state.choices.basis_for_all && (!needsAssets() || state.choices.opening_funding_ratio);
  // The basis also moves the members' figures, so the report would differ from the page.
  const fund = hasBasis && tick({}, t("with_fund"));
  let running = new AbortController();
  const download = async (format) => {
    running.abort();
    running = new AbortController();
    fill(answer, working(() => (running.abort(), fill(answer))));
    try {
      const body = { ...twoPlans(), format, names: $("input", names).checked };
      const file = await fetchFile("export", fund && $("input", fund).checked ? withBasis(body) : body, running.signal);
      saveAs(file, state.plan.path.split("/").at(-1).replace(/plan$/i, format));
      fill(answer);
    } catch (failure) {
      if (!isCancelled(failure)) fill(answer, problemList(problemsOf(failure)));
    }
  };
  const offerFile = (format, icon) =>
    h("button.file", { "data-icon": icon, "data-format": format, onclick: () => download(format) }, h("b", {}, t(`download_${format}`)), h("span", {}, t(`download_${format}_text`)));
  const against = h("p", {}, `${t("compare_with")}: ${$("#against").selectedOptions[0].text}`);
  const dialog = showDialog("small.downloads", t("download"), against, offerFile("html", "description"), offerFile("xlsx", "table_view"), fund, names, answer);
  dialog.addEventListener("close", () => running.abort());
}

export function showAssumptions() {
  const whole = (name, word, attributes) =>
    h("label", {}, h("span", {}, t(word)), h("input", {
      type: "number", value: state.choices[name], ...attributes,
      onchange: ({ target }) => target.reportValidity() && choose({ [name]: target.valueAsNumber || null }),
    }));
  const flag = (name, label) => tick({ checked: state.choices[name], onchange: ({ target }) => choose({ [name]: target.checked }) }, label);
  const dialog = showDialog("small", t("assumptions"),
    whole("year", "year_choice", { min: 1985, max: 2200, placeholder: new Date().getFullYear() }),
    whole("paths", "paths_choice", { min: 2 }),
    flag("leaves_out_retired", t("leave_out_retired")),
    flag("basis_for_all", t("basis_for_all")),
    h("footer", {}, h("span.gap"), h("button.primary", { onclick: () => dialog.close() }, t("done"))));
}
