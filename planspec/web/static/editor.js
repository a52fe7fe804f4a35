// The plan's text in CodeMirror, with highlighting, problems at their place, and completion.

import * as cm from "./codemirror/index.js";
import { $, fill, h } from "./dom.js";
import { run } from "./server.js";
import { emit, onePlan, state } from "./state.js";

const TOKENS = {
  comment: /#.*/,
  text: /"(?:\\.|[^"\\])*"?/,
  block: /^\s*(?:plan|edition|extends|use|shared|input|solve|require|example|given|expect|coordination|contributions|crediting|conversion|pool)\b(?!\s*[=.~])/,
  keyword: /(?:if|then|else|and|or|not|by|linear|from|in|as|where|discrete|inherited|thereafter|true|false|headers|source|rounds to)(?![\p{L}\d_])/,
  call: /[\p{L}_][\p{L}\d_.]*(?=\()/,
  name: /[\p{L}_][\p{L}\d_]*/,
  number: /\d[\d'’_]*(?:\.\d+)?(?:\s*(?:%|‰|CHF\b))?/,
};
const marks = Object.keys(TOKENS).map((kind) => cm.Decoration.mark({ class: `token-${kind}` }));
const tokens = new cm.MatchDecorator({
  regexp: new RegExp(Object.values(TOKENS).map((pattern) => `(${pattern.source})`).join("|"), "gu"),
  decoration: (match) => marks[match.slice(1).findIndex((group) => group !== undefined)],
});
const highlighting = cm.ViewPlugin.define(
  (view) => ({
    marks: tokens.createDeco(view),
    update(update) {
      this.marks = tokens.updateDeco(update, this.marks);
    },
  }),
  { decorations: (plugin) => plugin.marks },
);

const setFaults = cm.StateEffect.define();
const faults = cm.StateField.define({
  create: () => cm.Decoration.none,
  update: (old, change) => change.effects.find((one) => one.is(setFaults))?.value ?? old.map(change.changes),
  provide: (field) => cm.EditorView.decorations.from(field),
});

class Remark extends cm.WidgetType {
  constructor(problem) {
    super();
    this.problem = problem;
  }
  toDOM() {
    return h(`div.remark.${this.problem.severity}`, {}, this.problem.message);
  }
}

async function complete(context) {
  if (!context.explicit && !context.matchBefore(/[\p{L}_][\p{L}\d_.]*|"[\w/-]*/u)) return null;
  const found = await run("completions", { ...onePlan(), offset: context.pos }).catch(() => null);
  const options = found?.options.map(({ label, detail, info }) => ({ label, detail: detail ?? undefined, info: info ?? undefined }));
  return found && { from: found.start, options, validFor: /^[\p{L}\d_]*$/u };
}

const extensions = [
  cm.basicSetup,
  cm.EditorView.lineWrapping,
  cm.EditorState.languageData.of(() => [{ autocomplete: complete, commentTokens: { line: "#" } }]),
  highlighting,
  faults,
  cm.EditorView.updateListener.of((update) => {
    if (!update.docChanged) return;
    state.plan.text = update.state.doc.toString();
    emit("text");
  }),
];
const view = new cm.EditorView({ parent: $("#editor"), extensions });

/** Show another file. Its history of undoing starts anew. */
export function openText(text) {
  view.setState(cm.EditorState.create({ doc: text, extensions }));
}

/** Change the text as if it were typed, so that it can be undone. Only the part that differs is replaced. */
export function setText(text) {
  const old = view.state.doc.toString();
  let [from, kept] = [0, 0];
  while (from < old.length && old[from] === text[from]) from += 1;
  while (kept < Math.min(old.length, text.length) - from && old.at(-1 - kept) === text.at(-1 - kept)) kept += 1;
  const changes = { from, to: old.length - kept, insert: text.slice(from, text.length - kept) };
  if (old !== text) view.dispatch({ changes, selection: { anchor: from }, scrollIntoView: true });
}

export function goToLine(number) {
  $("#bench").dataset.view = "text";
  const line = view.state.doc.line(Math.min(number, view.state.doc.lines));
  view.dispatch({ selection: { anchor: line.from, head: line.to }, effects: cm.EditorView.scrollIntoView(line.from, { y: "center" }) });
  view.focus();
}

const isHere = (problem) => problem.file === state.plan.path && problem.line;

function decorations(problem) {
  const { doc } = view.state;
  const line = doc.line(Math.min(problem.line, doc.lines));
  // The server counts characters, and JavaScript counts UTF-16 code units.
  const offset = (count) => line.from + [...line.text].slice(0, count).join("").length;
  const start = (problem.column ?? 1) - 1;
  const [from, to] = [offset(start), offset(start + Math.max(problem.length, 1))];
  const remark = cm.Decoration.widget({ widget: new Remark(problem), block: true, side: 1 }).range(line.to);
  return from < to ? [cm.Decoration.mark({ class: `fault ${problem.severity}` }).range(from, to), remark] : [remark];
}

export function showProblems(problems) {
  view.dispatch({ effects: setFaults.of(cm.Decoration.set(problems.filter(isHere).flatMap(decorations), true)) });
  const entry = (one) =>
    h(`li.${one.severity}`, {},
      h("button.plain", { onclick: () => goToLine(isHere(one) ? one.line : 1) },
        one.file && h("span.place", {}, [one.file, one.line].filter(Boolean).join(":")), one.message));
  const height = $("#problems").offsetHeight;
  fill($("#problems"), problems.map(entry));
  // The list takes its room from the editor, and must not cover the line that is being typed.
  const toCursor = cm.EditorView.scrollIntoView(view.state.selection.main.head, { yMargin: 60 });
  if (view.hasFocus && $("#problems").offsetHeight > height) view.dispatch({ effects: toCursor });
}
