// The forms, built from the case's schema. Only their order, and which fields come first, is decided here.

import { control, idOf, set } from "./controls.js";
import { all, button, byId, element, paragraph, redraw } from "./dom.js";
import * as schemas from "./schema.js";
import { draft, events } from "./server.js";

const { caseSchema, formFor, formName, formsOf, isObject, isScalar, kindOf, labelFor, nameOf, startingValue, valueAt } = schemas;

const SECTIONS = {
  Dates: ["time"],
  Tariff: ["grid", "tariffs", "currency"],
  "Shared plant": ["assets"],
  Sharing: ["market"],
  Houses: ["houses"],
};
// Shown even while they are empty. Any other field that is neither required nor given is under "More".
const USUAL = {
  Time: ["start", "days", "step", "zone"],
  Grid: ["sell"],
  Market: ["metering", "sharing", "fee"],
  House: ["load_kw", "assets"],
  PV: ["rated_kw", "irradiance_w_m2", "losses"],
  Battery: ["power_kw"],
  Band: ["from", "to", "days"],
  OpenSize: ["min", "max"],
  Capital: ["per_kw", "per_kwh", "fixed"],
};

const opened = new Map(JSON.parse(sessionStorage.getItem("opened")) ?? []);
const chosenForms = new Map(); // where the value, being empty, does not show which was chosen

export function drawForms() {
  const placed = Object.values(SECTIONS).flat();
  const others = [...new Set([...Object.keys(caseSchema.properties), ...Object.keys(draft.data)])];
  const sections = Object.entries({ ...SECTIONS, "Everything else": others.filter((key) => !placed.includes(key)) });
  const drawn = sections.map(([title, keys]) => {
    const fields = () => keys.map((key) => member(caseSchema, [key], "", keys.length === 1));
    return group(title, element("h2", {}, title), fields, { className: "section", holds: keys, isOpen: title in SECTIONS });
  });
  redraw(byId("forms"), drawn);
  events.dispatchEvent(new Event("fields"));
}

// Its fields are only made once it is opened. `holds` names them, so that a fault can open it.
function group(id, title, fields, { className, holds, isOpen = false }) {
  const details = element("details", { className, holds }, element("summary", { id: `group:${id}` }, title));
  details.fill = () => details.children.length > 1 || details.append(...[fields()].flat());
  if ((details.open = opened.get(id) ?? isOpen)) details.fill();
  details.ontoggle = () => {
    opened.set(id, details.open);
    sessionStorage.setItem("opened", JSON.stringify([...opened]));
    if (details.open && !details.fill()) events.dispatchEvent(new Event("fields"));
  };
  return details;
}

function member(form, path, outerUnit, isBare = false) {
  const key = path.at(-1);
  const schema = schemas.schemaWithin(form, key);
  if (!isObject(schema)) return box(path, element("span", { className: "label" }, key), remover(path, key));
  const unit = schemas.unitOf(schema, outerUnit);
  const title = [form.properties ? labelFor(key) : key, unit && element("span", { className: "unit" }, ` (${unit})`)];
  const { row, inner } = editor(schema, path, unit, !form.required?.includes(key));
  if (!form.properties) row.push(remover(path, key));
  const first = row.find((part) => part.id === idOf(path)) ?? row.find((part) => part.tagName === "SELECT");
  const label = first ? element("label", { htmlFor: first.id }, ...title) : element("span", { className: "label" }, ...title);
  const { description } = path.length === 1 && formsOf(schema)[0].properties ? formsOf(schema)[0] : schema;
  const hint = element("p", { className: "hint", id: idOf(path, "hint") }, description?.replaceAll("`", ""));
  first?.setAttribute("aria-describedby", `${hint.id} ${idOf(path, "fault")}`);
  if (isBare) return box(path, null, inner.flatMap((part) => (part.className === "inner" ? [...part.children] : part)));
  return box(path, label, row.length > 0 && element("div", { className: "row" }, row), hint, inner);
}

// Faults go after the field's own control, and before the fields within it.
function box(path, label, ...parts) {
  const faults = element("div", { className: "fault", id: idOf(path, "fault") });
  const inner = Array.isArray(parts.at(-1)) ? parts.pop() : [];
  return element("div", { className: "field", data: { name: nameOf(path) } }, label, ...parts, faults, inner);
}

function remover(path, what) {
  return button("Remove", () => set(path, null), { id: idOf(path, "remove"), ariaLabel: `Remove ${what}` });
}

// `row` stands beside the label, and `inner` below it.
function editor(schema, path, unit, isOptional) {
  const [value, forms, name] = [valueAt(path), formsOf(schema), nameOf(path)];
  const what = typeof path.at(-1) === "number" ? "this" : schemas.wordsFor(path.at(-1));
  const chosen = forms[chosenForms.get(name)];
  const form = chosen && isScalar(chosen) && (value ?? "") === "" ? chosen : formFor(forms, value);
  const mayBeAbsent = isOptional && schemas.mayBeAbsent(schema) && !forms.some(isScalar);
  if (mayBeAbsent && value == null && form.type === "object") {
    return { row: [button(`Add ${what}`, () => set(path, startingValue(form)), { id: idOf(path, "add") })], inner: [] };
  }
  const row = forms.length > 1 ? [formChooser(forms, form, path, what)] : [];
  const isOneLine = isScalar(form) || (form.type === "array" && formsOf(form.items).every(isScalar));
  const typing = { fallback: schema.default, mayBeNumber: forms.some(schemas.isNumeric) };
  if (isOneLine) return { row: row.concat(control(form, value, path, typing)), inner: [] };
  if (form.type === "array") return { row, inner: list(form, path, unit) };
  const fields = form.properties ? members(form, path, unit) : named(form, path, unit);
  if (mayBeAbsent) fields.push(Object.assign(remover(path, what), { textContent: `Remove ${what}` }));
  return { row, inner: [element("div", { className: "inner" }, fields)] };
}

function formChooser(forms, form, path, what) {
  const options = forms.map((each) => element("option", {}, formName(each)));
  const select = element("select", { id: idOf(path, "form"), ariaLabel: `How ${what} is given` }, options);
  select.selectedIndex = forms.indexOf(form);
  select.onchange = () => {
    chosenForms.set(nameOf(path), select.selectedIndex);
    const chosen = forms[select.selectedIndex];
    set(path, () => startingValue(chosen, valueAt(path)) ?? (typeof path.at(-1) === "number" ? "" : null));
  };
  return select;
}

function members(form, path, unit) {
  const given = isObject(valueAt(path)) ? Object.keys(valueAt(path)) : [];
  const usual = (USUAL[form.title] ?? []).filter((key) => key in form.properties);
  const keys = [...new Set([form.required ?? [], usual, Object.keys(form.properties), given].flat())];
  const isUsual = (key) => [form.required, usual, given].some((some) => some?.includes(key));
  const shown = keys.filter((key) => !(key === "kind" && kindOf(form)));
  const fieldsFor = (some) => some.map((key) => member(form, [...path, key], unit));
  const rest = shown.filter((key) => !isUsual(key));
  const holds = rest.map((key) => nameOf([...path, key]));
  const title = `More: ${rest.slice(0, 3).map(schemas.wordsFor).join(", ")}${rest.length > 3 ? "…" : ""}`;
  const more = rest.length > 0 && group(`more:${nameOf(path)}`, title, () => fieldsFor(rest), { className: "more", holds });
  const about = kindOf(form) && paragraph("hint", form.description?.split("\n")[0].replaceAll("`", ""));
  return [about, ...fieldsFor(shown.filter(isUsual)), more];
}

function named(form, path, unit) {
  const given = isObject(valueAt(path)) ? valueAt(path) : {};
  const name = element("input", { id: idOf(path, "name"), placeholder: "A name", ariaLabel: `A new name in ${path.at(-1)}` });
  const add = () => {
    const key = name.value.trim();
    if (!key || Object.hasOwn(given, key)) return name.focus();
    set([...path, key], startingValue(formsOf(form.additionalProperties)[0]) ?? "");
  };
  const adding = element("div", { className: "row adding" }, name, button("Add", add, { id: idOf(path, "add") }));
  return [...Object.keys(given).map((key) => member(form, [...path, key], unit)), element("div", { className: "field" }, adding)];
}

function list(form, path, unit) {
  const values = Array.isArray(valueAt(path)) ? valueAt(path) : [];
  const forms = formsOf(form.items);
  const items = values.map((value, at) => item(form.items, [...path, at], value, unit));
  const options = forms.map((each) => element("option", {}, formName(each)));
  const kind = element("select", { id: idOf(path, "kind"), ariaLabel: `What to add to ${path.at(-1)}` }, options);
  const add = async () => {
    const added = [...path, values.length];
    opened.set(nameOf(added), true);
    await set(added, startingValue(forms[kind.selectedIndex]) ?? "");
    byId(`group:${nameOf(added)}`)?.focus();
  };
  const text = forms.length > 1 ? "Add" : `Add a ${formName(forms[0]).toLowerCase()}`;
  const adder = button(text, add, { id: idOf(path, "add"), ariaLabel: `${text} to ${path.at(-1)}` });
  return [...items, element("div", { className: "row adding" }, forms.length > 1 && kind, adder)];
}

function item(schema, path, value, unit) {
  const title = [formName(formFor(formsOf(schema), value)), value?.name ?? path.at(-1) + 1].join(": ");
  const fields = () => {
    const { row, inner } = editor(schema, path, unit, false);
    for (const part of row) part.ariaLabel ??= title;
    return box(path, null, element("div", { className: "row" }, row, remover(path, title)), inner);
  };
  return group(nameOf(path), title, fields, { className: "item", holds: [nameOf(path)] });
}

const covers = (outer, name) => name === outer || name.startsWith(`${outer}.`) || name.startsWith(`${outer}[`);

// The field of this name, or else the nearest around it that is on the page.
export function fieldNamed(name) {
  return all(".field[data-name]").findLast((field) => covers(field.dataset.name, name));
}

export function reveal(name) {
  const isInTheWay = (details) => !details.open && details.holds.some((outer) => covers(outer, name));
  for (let closed; (closed = all("#forms details").find(isInTheWay)); ) {
    closed.open = true;
    closed.fill();
  }
  return fieldNamed(name);
}
