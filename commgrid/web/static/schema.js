// Reads the case's JSON Schema: the forms that a value may take, and what to call them.

import { ask, draft } from "./server.js";

export const caseSchema = await ask("schema");

// An entry with a table has a house's fields too. The schema leaves them open, since any may be "{header}".
const houseTable = caseSchema.properties.houses.items.anyOf.find((form) => form.title === "HouseTable");
Object.assign(houseTable.properties, caseSchema.$defs.House.properties);

const ENDING_UNIT = /_(kg_per_kwh|kwh|kw|w_m2|m_s|m2|deg|[chms])$/;
const WORDS = new Map(
  Object.entries({ rated_kw: "rating", soc: "state of charge", pv: "PV", ev: "EV", vat: "VAT", cop: "COP", kw: "kW", kwh: "kWh" }),
);
const FORM_NAMES = {
  number: "A number",
  integer: "A number",
  string: "A name",
  array: "A list",
  object: "By name",
  Daily: "A day's profile",
  FileSeries: "From a file",
  HouseTable: "Table of houses",
  KeyTable: "From a table",
  OpenSize: "Let Size choose",
  PV: "Solar panels",
  EV: "Electric car",
};

export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
export const isNumeric = (form) => form.type === "number" || form.type === "integer";
export const isScalar = (form) => form.type !== "object" && form.type !== "array";
export const kindOf = (form) => form.properties?.kind?.const;
export const mayBeAbsent = (schema) => schema.anyOf?.some((form) => form.type === "null") ?? false;
export const valueAt = (path) => path.reduce((node, key) => node?.[key], draft.data);

// As a fault names its field.
export const nameOf = (path) => path.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`)).join("").slice(1);

export function formsOf(schema) {
  if (schema.$ref) return formsOf(caseSchema.$defs[schema.$ref.split("/").pop()]);
  if (!schema.anyOf) return schema.type === "null" ? [] : [schema];
  return schema.anyOf.flatMap(formsOf).sort((a, b) => isNumeric(b) - isNumeric(a));
}

function likeness(form, value) {
  if (Array.isArray(value)) return [form.type].flat().includes("array") ? 1 : -1;
  if (!isObject(value)) {
    if (form.enum || "const" in form) return (form.enum ?? [form.const]).includes(value) ? 2 : -0.5;
    return isScalar(form) ? Number(typeof value === (isNumeric(form) ? "number" : form.type)) : -1;
  }
  if (form.type !== "object") return -1;
  if (kindOf(form)) return kindOf(form) === value.kind ? 100 : 0;
  if (!form.properties) return 0.6;
  const known = Object.keys(value).filter((key) => key in form.properties).length;
  return 0.5 + known + (form.title === "FileSeries" ? 0.05 : 0);
}

export function formFor(forms, value) {
  return value == null ? forms[0] : forms.reduce((best, form) => (likeness(form, value) > likeness(best, value) ? form : best));
}

// What a value becomes when another form is chosen for it. It keeps all that still fits.
export function startingValue(form, old) {
  if (form.type === "array") return [];
  if (isScalar(form)) return form.const ?? form.enum?.[0] ?? (isNumeric(form) && typeof old?.price === "number" ? old.price : null);
  const fields = form.properties ?? {};
  const kept = Object.entries(isObject(old) ? old : { price: old }).filter(([key, value]) => key in fields && value != null);
  const lists = (form.required ?? []).filter((key) => fields[key].type === "array").map((key) => [key, []]);
  const kind = kindOf(form) && { kind: kindOf(form) };
  return { ...kind, ...Object.fromEntries([...lists, ...kept]), ...kind };
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function wordsFor(key) {
  if (WORDS.has(key)) return WORDS.get(key);
  const plain = /_per_kwh?$/.test(key) || key.startsWith("per_") ? key.replace("_kg_per_kwh", "") : key.replace(ENDING_UNIT, "");
  return plain.split("_").map((word) => WORDS.get(word) ?? word).join(" ");
}

export const labelFor = (key) => capitalised(wordsFor(key));

export function formName(form) {
  if (form.enum || "const" in form) return capitalised((form.enum ?? [form.const]).join(", "));
  if (!form.properties) return FORM_NAMES[form.type] ?? "Text";
  return FORM_NAMES[form.title] ?? capitalised(form.title.replace(/(?<=[a-z])(?=[A-Z])/g, " ").toLowerCase());
}

export function unitOf(schema, outer = "") {
  if (!schema.unit || schema.unit === "the field's") return outer;
  return schema.unit === "-" ? "" : schema.unit.replace("currency", draft.data.currency ?? caseSchema.properties.currency.default);
}

export function schemaWithin(form, key) {
  if (form.type === "array") return form.items;
  return form.properties ? Object.hasOwn(form.properties, key) && form.properties[key] : form.additionalProperties;
}

// Every value in the case that the schema knows, with the field that it stands in.
export function* fieldsIn(value = draft.data, schema = caseSchema, path = []) {
  const forms = formsOf(schema);
  const form = formFor(forms, value);
  yield { path, value, schema, forms, form };
  if (value === null || typeof value !== "object" || (Array.isArray(value) && typeof value[0] === "number")) return;
  for (const [key, inner] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const within = schemaWithin(form, key);
    if (isObject(within)) yield* fieldsIn(inner, within, [...path, key]);
  }
}
