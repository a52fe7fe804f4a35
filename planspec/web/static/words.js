// The page's words in the chosen language, and numbers as the Swiss write them.

let words = {};

export function t(key, values = {}) {
  return (words[key] ?? key).replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
}

export function useWords(language, loaded) {
  words = loaded;
  document.documentElement.lang = language;
  for (const element of document.querySelectorAll("[data-word]")) element.textContent = t(element.dataset.word);
  for (const element of document.querySelectorAll("[data-label]")) element.title = element.ariaLabel = t(element.dataset.label);
}

export const parameterName = (rule) => words[`parameter_${rule.replace(".", "_")}`] ?? rule;

export function number(value, digits = 0, signed = false) {
  if (value == null) return "–";
  const [whole, decimals] = Math.abs(value).toFixed(digits).split(".");
  const isZero = !Number(whole) && !Number(decimals ?? 0);
  const sign = isZero ? "" : value < 0 ? "−" : signed ? "+" : "";
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, "’") + (decimals ? `.${decimals}` : "");
}

export const francChange = (value) => number(value, 0, true);
export const percent = (value, signed = false) => (value == null ? "–" : `${number(100 * value, 1, signed)}%`);

export function moment(time) {
  return new Date(time).toLocaleString(`${document.documentElement.lang}-CH`, { dateStyle: "medium", timeStyle: "short" });
}
