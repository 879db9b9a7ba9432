// The control for one number, word, choice or list of numbers. What is typed goes to the server to be judged.

import { button, debounced, element } from "./dom.js";
import { formsOf, isNumeric, nameOf } from "./schema.js";
import { change, listFolder, upload } from "./server.js";

const TYPING_PAUSE_MS = 600;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i;
const SUGGESTIONS = { file: "file", table: "file", zone: "zone", buy: "tariffs", sell: "tariffs", tariff: "tariffs" };
const DATE_FIELDS = ["time.start", "time.days", "time.steps", "time.step"];

let uncommitted;

// What has been typed is sent after a pause, but always before whatever is done next.
export const commitTyping = () => uncommitted?.();

export const idOf = (path, part = "value") => `${part}:${nameOf(path)}`.replaceAll(" ", "%20");

// `value` may be a function, if it depends on changes that are still on their way.
export function set(path, value, origin) {
  commitTyping();
  const edits = () => [{ path, value: typeof value === "function" ? value() : value }];
  return change(edits, { origin, followsFiles: DATE_FIELDS.includes(nameOf(path)) ? false : undefined });
}

const asNumber = (text) => (NUMBER.test(text) ? Number(text) : text);
const shown = (value) => (typeof value === "object" && value ? JSON.stringify(value) : String(value ?? "").replaceAll("\n", " "));

export function control(form, value, path, { fallback, mayBeNumber }) {
  const options = form.type === "boolean" ? [true, false] : (form.enum ?? ("const" in form && [form.const]));
  if (options) return choice(options, value, path, fallback);
  const isList = form.type === "array";
  const input = element("input", {
    id: idOf(path),
    type: "text",
    value: Array.isArray(value) ? value.map(shown).join(isList ? " " : ", ") : shown(value),
    placeholder: isList ? "Values, with spaces between" : shown(typeof fallback === "number" ? +fallback.toPrecision(4) : fallback),
    autocomplete: "off",
    spellcheck: false,
  });

  function commit() {
    if (!("typing" in input.dataset)) return;
    delete input.dataset.typing;
    const text = input.value.trim();
    const read = (isList ? formsOf(form.items).some(isNumeric) : mayBeNumber) ? asNumber : String;
    const typed = isList ? text.split(/[,;]?\s+|;/).filter(Boolean).map(read) : read(text);
    // An item of a list stays until it is removed, or those after it would change places.
    set(path, text || typeof path.at(-1) === "number" ? typed : null, "typing");
  }

  const soon = debounced(commit, TYPING_PAUSE_MS);
  input.oninput = () => {
    [input.dataset.typing, uncommitted] = ["", commit];
    soon();
  };
  input.onchange = input.onblur = commit;
  const list = SUGGESTIONS[path.at(-1)];
  if (list && form.type === "string") input.setAttribute("list", `list-of-${list}`);
  return list === "file" ? [input, uploader(path)] : input;
}

function choice(options, value, path, fallback) {
  const values = [...new Set([...(options.includes(fallback) ? [] : [null]), ...options, value ?? fallback ?? null])];
  const text = (option) => (typeof option === "boolean" ? (option ? "Yes" : "No") : shown(option));
  const select = element("select", { id: idOf(path) }, values.map((option) => element("option", {}, text(option))));
  select.selectedIndex = values.indexOf(value ?? fallback ?? null);
  select.onchange = () => set(path, values[select.selectedIndex], "typing");
  return select;
}

function uploader(path) {
  const picker = element("input", { type: "file" });
  picker.onchange = async () => {
    await set(path, await upload(picker.files[0]));
    await listFolder();
  };
  return button("Upload", () => picker.click(), { id: idOf(path, "upload") });
}
