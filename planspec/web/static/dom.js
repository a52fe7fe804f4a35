// Builds elements. Texts only ever become text nodes, so nothing from a file or a user is markup.

import { t } from "./words.js";

export const $ = (selector, within = document) => within.querySelector(selector);

/** Make an element, as in h("button.primary", { onclick }, "Save"). Children that are null or false are left out. */
export function h(kind, attributes = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Fill a select with [value, label] pairs, or with groups { label, options }. */
export function offer(select, entries, chosen) {
  const made = (entry) =>
    Array.isArray(entry)
      ? h("option", { value: entry[0] }, entry[1])
      : entry.options.length > 0 && h("optgroup", { label: entry.label }, entry.options.map(made));
  fill(select, entries.map(made)).value = chosen ?? "";
  return select;
}

export function problemList(problems) {
  const place = (one) => one.file && h("span.place", {}, [one.file, one.line].filter(Boolean).join(":"));
  return h("ul.findings", {}, problems.map((one) => h(`li.${one.severity}`, {}, h("span", {}, one.message, place(one)))));
}

export function showDialog(kind, title, ...children) {
  const close = h("button.plain", { "data-icon": "close", "aria-label": t("close"), onclick: () => dialog.close() });
  const dialog = h(`dialog.${kind}`, { onclose: () => dialog.remove() }, h("header", {}, h("h2", {}, title), close), children);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Show a line below the bar, in place of the last one of that name. Without a text, remove it. */
export function banner(name, text, ...buttons) {
  $(`#banners .${name}`)?.remove();
  if (text) $("#banners").append(h(`div.${name}`, { role: "alert" }, h("span", {}, text), buttons));
}

let toastTimer;

export function toast(text) {
  fill($("#toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill($("#toast")), 3500);
}

export function saveAs(blob, name) {
  const link = h("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

export function working(onCancel) {
  return h("p.working", {}, h("span.spinner"), t("working"), h("button.link", { type: "button", onclick: onCancel }, t("cancel")));
}
