// Calls the JSON API.

import { t } from "./words.js";

const token = new URLSearchParams(location.search).get("token");

export class Refusal extends Error {
  constructor(answer, status) {
    super(answer.problems.map((one) => one.message).join("; "));
    Object.assign(this, answer, { status });
  }
}

async function request(method, path, body, { signal, accept = "application/json" } = {}) {
  const isFile = body instanceof Blob;
  const headers = { Authorization: `Bearer ${token}`, Accept: accept };
  if (body !== undefined) headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  const response = await fetch(`/api/${path}`, { method, headers, signal, body: isFile ? body : JSON.stringify(body) });
  if (!response.ok) throw new Refusal(await response.json(), response.status);
  return response;
}

export async function call(method, path, body) {
  const response = await request(method, path, body);
  return response.status === 204 ? null : response.json();
}

export const named = (route, path) => `${route}?${new URLSearchParams({ path })}`;

/** Run a job and return its result. Aborting the signal stops the job on the server. */
export async function run(job, body, signal, onProgress) {
  const response = await request("POST", job, body, { signal, accept: "application/x-ndjson" });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let [rest, last] = ["", null];
  for (let piece; !(piece = await reader.read()).done; ) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    for (last of lines.map((line) => JSON.parse(line))) if (last.progress) onProgress?.(last.progress);
  }
  signal?.throwIfAborted();
  if (last?.problems) throw new Refusal(last);
  if (!last?.result) throw new TypeError("the answer broke off");
  return last.result;
}

export const fetchFile = async (job, body, signal) => (await request("POST", job, body, { signal })).blob();

export const isCancelled = (failure) => failure.name === "AbortError";

export function problemsOf(failure) {
  if (failure instanceof Refusal) return failure.problems;
  console.warn(failure);
  return [{ severity: "error", message: t("no_answer") }];
}
