// A slider for each size and each price that the case states.

import { idOf, set } from "./controls.js";
import { byId, element, figure, redraw } from "./dom.js";
import { fieldsIn, isObject, nameOf, unitOf, valueAt, wordsFor } from "./schema.js";

const MOST_SLIDERS = 12;
const ORDER = ["assets", "grid", "tariffs", "market", "houses"];
const RANGE_FROM_ZERO = { size: 10, price: 0.2 };

export function drawSliders(onMove) {
  const dials = [...fieldsIn()].map(dialFor).filter(Boolean);
  dials.sort((a, b) => ORDER.indexOf(a.path[0]) - ORDER.indexOf(b.path[0]) || b.isSize - a.isSize);
  byId("sliders-section").hidden = !dials.length;
  redraw(byId("sliders"), dials.slice(0, MOST_SLIDERS).map((dial) => slider(dial, onMove)));
}

function dialFor({ path, value, schema, forms, form }) {
  const isPrice = schema.unit === "currency/kWh" && path.at(-1) !== "wear_cost";
  const isSize = forms.some((each) => each.title === "OpenSize");
  if (!ORDER.includes(path[0]) || !(isPrice || isSize)) return null;
  const title = titleOf(path);
  if (isPrice && form.title === "FileSeries") return { path: [...path, "scale"], title, value: value.scale ?? 1, unit: "× the file", isSize };
  if (typeof value !== "number") return null;
  const span = Math.abs(value) || RANGE_FROM_ZERO[isSize ? "size" : "price"];
  return { path, title, value, span, unit: unitOf(schema), isSize, isWhole: form.type === "integer" };
}

function titleOf(path) {
  const words = path.map((key, at) => {
    const node = valueAt(path.slice(0, at + 1));
    if (typeof key === "number") return node?.name ?? node?.kind ?? (isObject(node) && node.from ? `from ${node.from}` : key + 1);
    return typeof path[at + 1] === "number" || key === "tariffs" ? "" : wordsFor(key);
  });
  return words.filter(Boolean).join(" ");
}

function slider({ path, title, value, unit, span = Math.abs(value) || 1, isWhole }, onMove) {
  const step = Math.max(isWhole ? 1 : 0, 10 ** Math.floor(Math.log10(span / 5)));
  const round = (number) => +(Math.ceil(number / step) * step).toPrecision(10);
  const limits = { min: value < 0 ? -round(2 * span) : 0, max: round(3 * span), step };
  const input = element("input", { id: idOf(path, "slider"), type: "range", ...limits, value });
  const output = element("output", { ariaLive: "off" });
  const show = (number) => (output.textContent = input.ariaValueText = `${figure(number)} ${unit}`);
  let isBusy = false;

  // While one value is on its way, only the latest of those after it is kept.
  input.oninput = async () => {
    show(input.valueAsNumber);
    if (isBusy) return;
    isBusy = true;
    try {
      for (let sent; sent !== input.valueAsNumber; ) {
        await set(path, (sent = input.valueAsNumber), "slider");
        await onMove();
      }
    } finally {
      isBusy = false;
    }
  };
  show(value);
  return element("div", { className: "slider", title: nameOf(path) }, element("label", { htmlFor: input.id }, title), output, input);
}
