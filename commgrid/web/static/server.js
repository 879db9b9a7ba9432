// Talks to the server, which holds the case. Changes go one at a time, in the order in which they were made.

import { byId } from "./dom.js";

const GONE = "commgrid does not answer. Start `commgrid serve` again and open its new address; the case is kept.";

export const draft = { data: null };
export const events = new EventTarget();
export const tell = (text) => (byId("notice").textContent = text);
export const inWords = (problem) =>
  [[problem.file, problem.line].filter(Boolean).join(":"), problem.field, problem.message].filter(Boolean).join(": ");

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function send(route, body) {
  const isFile = body instanceof Blob;
  const options = body && { method: "POST", body: isFile ? body : JSON.stringify(body), keepalive: route === "change" };
  const response = await fetch(`api/${route}`, options).catch(() => null);
  if (response?.ok) return response;
  const refused = await response?.json().catch(() => null);
  throw new Refusal(refused ? refused.problems.map(inWords).join("\n") : GONE, response?.status);
}

export const ask = async (route, body) => (await send(route, body)).json();

let queue = Promise.resolve();

export function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

// `origin` tells the part of the page that made the change that it need not draw itself again.
export function take(next, origin) {
  Object.assign(draft, next);
  events.dispatchEvent(new CustomEvent("draft", { detail: origin }));
}

export const act = (route, body = {}) => inTurn(async () => take(await ask(route, body), route));

// `edits` may be a function, if they depend on the case as it stands when their turn comes.
export function change(edits, { origin, followsFiles } = {}) {
  return inTurn(async () => {
    const body = { revision: draft.revision, edits: edits.call?.() ?? edits, follows_files: followsFiles };
    try {
      take(await ask("change", body), origin);
    } catch (error) {
      if (error.status === 409) take(await ask("draft"));
      throw error;
    }
  });
}

export const choices = {};

export async function listFolder() {
  Object.assign(choices, await ask("choices"));
  events.dispatchEvent(new Event("choices"));
}

export async function upload(file) {
  if (file.size > choices.upload_bytes) {
    throw new Refusal(`${file.name} is too large: the limit is ${choices.upload_bytes / 1e6} MB. Zip or split it.`);
  }
  const content = await file.arrayBuffer().catch(() => null);
  if (!content) throw new Refusal(`${file.name} cannot be read. If it is a folder, drop the files in it.`);
  return (await ask(`upload?name=${encodeURIComponent(file.name)}`, new Blob([content]))).file;
}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  event.preventDefault();
  tell(event.reason.message);
});
