// Takes a dropped export, shows how it is read, and keeps the answers to its doubts.

import { $, fill, h, offer, problemList, showDialog, toast, working } from "./dom.js";
import { call, isCancelled, named, problemsOf, run } from "./server.js";
import { choose, emit, memberFormulas, onePlan, state } from "./state.js";
import { number, t } from "./words.js";

export async function addMembers(file) {
  const most = state.folder.most_upload_bytes;
  try {
    if (file.size > most) return toast(t("too_large", { limit: most / 1e6 }));
    const { path } = await call("PUT", named("members/file", file.name), file);
    state.folder.member_files.push(path);
    choose({ members: path });
    showMembers();
  } catch (failure) {
    showDialog("small", t("add_members"), problemList(problemsOf(failure)));
  }
}

function choiceText({ columns, codes, sheet, set }) {
  const column = ([name, header]) => (header ? `${name} = «${header}»` : t("no_column_for", { name }));
  const meanings = Object.values(codes).flatMap((one) => Object.entries(one).map(([code, label]) => `${code} = ${label}`));
  const formulas = Object.entries(set).map(([name, value]) => `${name} = ${value}`);
  return [sheet && `${t("sheet")} «${sheet}»`, ...Object.entries(columns).map(column), ...meanings, ...formulas].filter(Boolean).join(", ");
}

function doubt({ message, choices }, settle) {
  const options = [["", t("choose")], ...choices.map((one, at) => [at, choiceText(one)])];
  return h("label.doubt", {}, h("span", {}, message), offer(h("select", { onchange: ({ target }) => settle(choices[target.value]) }), options));
}

function columns(table, names, settle) {
  const meanings = new Map([...Object.entries(table.taken).map(([name, header]) => [header, name]), ...table.ignored.map((header) => [header, ""])]);
  const entry = ([header, name]) => {
    const onchange = ({ target }) => settle({ columns: { ...(name && { [name]: "" }), ...(target.value && { [target.value]: header }) } });
    const options = [["", t("ignored")], ...[...new Set([name, ...names])].filter(Boolean).map((one) => [one, one])];
    return h(name ? "label.taken" : "label", {}, h("span", { title: header }, header), offer(h("select", { onchange }), options, name));
  };
  return h("div.columns", {}, [...meanings].map(entry));
}

function rows(table) {
  const width = Math.max(0, ...table.rows.map((row) => row.cells.length));
  return h("div.sheet", {}, h("table", {}, table.rows.map((row, at) => [
    at > 0 && table.rows[at - 1].number < row.number - 1 && h("tr.skip", {}, h("th", {}, "⋮"), h("td", { colspan: width + 1 })),
    h(row.errors.length ? "tr.faulty" : row.skipped ? "tr.skipped" : "tr", {},
      h("th", {}, row.number), h("td", {}, row.skipped && h("span.chip", {}, t("skipped_as", { what: row.skipped }))),
      Array.from({ length: width }, (_, place) => h("td", {}, row.cells[place]))),
    row.errors.map((message) => h("tr.fault", {}, h("th"), h("td", { colspan: width + 1 }, message))),
  ])));
}

function reading(read, settle, forget) {
  const doubts = read.tables.flatMap((table) => table.doubts);
  const onRows = new Set(read.tables.flatMap((table) => table.rows.flatMap((row) => row.errors)));
  const kept = choiceText({ ...read.answers, sheet: read.answers.sheets.join(", "), set: memberFormulas() });
  const sheets = read.sheets.map((name) => [name, name]);
  return [
    h("div.spread", {},
      read.count == null
        ? h("p.outcome.failed", { "data-icon": "error_outline" }, t("members_not_read"))
        : h("p.outcome.passed", { "data-icon": "check_circle" }, t("members_read", { count: number(read.count) })),
      sheets.length > 1 && h("label.inline", {}, t("sheet"), offer(h("select", { onchange: ({ target }) => settle({ sheet: target.value }) }), sheets, read.tables[0]?.sheet))),
    doubts.map((one) => doubt(one, settle)),
    problemList([...read.problems.filter((one) => !onRows.has(one.message)), ...read.notes.filter((one) => one.severity === "warning")]),
    kept && h("p.quiet", {}, t("answers_kept", { answers: kept }), " ", h("button.link", { onclick: forget }, t("forget_answers"))),
    read.tables.map((table) => [
      h("h3", {}, t("columns_taken"), read.tables.length > 1 && ` · ${table.sheet}`), columns(table, read.names, settle),
      table.rows.length > 0 && [h("h3", {}, t("rows_shown")), rows(table)],
    ]),
    read.notes.length > 0 && h("details", {}, h("summary", {}, t("notes_title")), problemList(read.notes.filter((one) => one.severity === "note"))),
  ];
}

export function showMembers() {
  const [members, running, body] = [state.choices.members, new AbortController(), h("div.answer")];
  const dialog = showDialog("wide.members", members, body, h("footer", {}, h("span.gap"), h("button.primary", { onclick: () => dialog.close() }, t("done"))));
  dialog.addEventListener("close", () => running.abort());
  let answers;

  async function update(newAnswers, formulas) {
    if (newAnswers) body.inert = true;
    else fill(body, working(() => dialog.close()));
    try {
      if (newAnswers) {
        await call("PUT", named("members/answers", members), newAnswers);
        choose({ member_formulas: { ...state.choices.member_formulas, [members]: formulas } });
        emit("written");
      }
      const read = await run("members", { ...onePlan(), members, set: memberFormulas() }, running.signal);
      answers = read.answers;
      fill(body, reading(read, settle, forget));
    } catch (failure) {
      if (!isCancelled(failure)) fill(body, problemList(problemsOf(failure)), h("button.link", { onclick: forget }, t("forget_answers")));
    }
    body.inert = false;
  }

  const forget = () => update({}, {});
  const settle = ({ columns, codes, sheet, set }) =>
    update(
      { sheets: sheet ? [sheet] : answers.sheets, columns: { ...answers.columns, ...columns }, codes: { ...answers.codes, ...codes } },
      { ...memberFormulas(), ...set },
    );
  update();
}

const hasFiles = (event) => event.dataTransfer.types.includes("Files");

addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  $("#drop").hidden = !state.plan.path;
});
$("#drop").ondragleave = () => ($("#drop").hidden = true);
// Caught on the way down, or the editor would paste the file into the plan.
addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  event.stopPropagation();
  $("#drop").hidden = true;
  $("dialog.members")?.close();
  if (state.plan.path) addMembers(event.dataTransfer.files[0]);
}, true);
$("#member-upload").onchange = ({ target }) => addMembers(target.files[0]).then(() => (target.value = ""));
$("#add-members").onclick = () => $("#member-upload").click();
$("#open-members").onclick = showMembers;
