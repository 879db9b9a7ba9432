// The control for one number, word, choice or list of numbers. What is typed goes to the server to be judged.

import { button, debounced, element } from "./dom.js";
import { formsOf, isNumeric, nameOf } from "./schema.js";
import { change, listFolder, upload } from "./server.js";

const TYPING_PAUSE_MS = 600;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i;
const DATE_FIELDS = ["time.start", "time.days", "time.steps", "time.step"];

export const idOf = (path, part = "value") => `${part}:${nameOf(path)}`.replaceAll(" ", "%20");

export function set(path, value, origin) {
  return change([{ path, value }], { origin, followsFiles: DATE_FIELDS.includes(nameOf(path)) ? false : undefined });
}

const asNumber = (text) => (NUMBER.test(text) ? Number(text) : text);
const shown = (value) => (typeof value === "object" && value ? JSON.stringify(value) : String(value ?? ""));

export function control(form, value, path, fallback) {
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
    const read = isNumeric(isList ? formsOf(form.items)[0] : form) ? asNumber : String;
    const typed = isList ? text.split(/[,;]?\s+|;/).filter(Boolean).map(read) : read(text);
    // An item of a list stays until it is removed, or those after it would change places.
    set(path, text || typeof path.at(-1) === "number" ? typed : null, "typing");
  }

  const soon = debounced(commit, TYPING_PAUSE_MS);
  input.oninput = () => ((input.dataset.typing = ""), soon());
  input.onchange = input.onblur = commit;
  const isFile = ["file", "table"].includes(path.at(-1));
  const list = isFile ? "file" : path.at(-1) === "zone" ? "zone" : form.type === "string" && !form.title && "tariffs";
  if (list && (list !== "tariffs" || ["buy", "sell", "tariff"].includes(path.at(-1)))) input.setAttribute("list", `list-of-${list}`);
  return isFile ? [input, uploader(path)] : input;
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
