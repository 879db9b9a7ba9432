// Each fault stands beside its field, and in a list that leads there.

import { all, button, byId, element, paragraph, redraw } from "./dom.js";
import { fieldNamed, reveal } from "./forms.js";
import { events, inWords } from "./server.js";

const MOST_REVEALED = 5;
const found = { review: [], run: [], warnings: [] };

const faults = () => [...new Map([...found.review, ...found.run].map((fault) => [inWords(fault), fault])).values()];

export function showFaults(more) {
  const known = new Set(faults().map((fault) => fault.field));
  Object.assign(found, more);
  const fresh = faults().filter((fault) => fault.field && !known.has(fault.field));
  for (const fault of fresh.slice(0, MOST_REVEALED)) reveal(fault.field);
  markFields();
  const items = faults().map((fault) =>
    element("li", {}, fault.field ? button(inWords(fault), () => goTo(fault.field), { className: "link" }) : inWords(fault)),
  );
  const list = items.length > 0 && element("ul", { className: "fault" }, items);
  const parts = [list, ...found.warnings.map((text) => paragraph("warning", text))].filter(Boolean);
  // A screen reader reads out whatever is drawn again.
  if (parts.map((part) => part.textContent).join("") !== byId("faults").textContent) redraw(byId("faults"), parts);
}

export function goTo(name) {
  const field = reveal(name);
  markFields();
  field?.querySelector("input, select, button")?.focus();
  field?.querySelector(":scope > .fault").scrollIntoView({ block: "center" });
}

function markFields() {
  for (const old of all(".field > .fault")) old.replaceChildren();
  for (const control of all("[aria-invalid]")) control.ariaInvalid = null;
  for (const fault of faults()) {
    const field = fault.field && fieldNamed(fault.field);
    if (!field) continue;
    const within = fault.field.slice(field.dataset.name.length).replace(/^\./, "");
    const text = within ? `${within}: ${fault.message}` : fault.message.replace(/^is /, "This is ");
    field.querySelector(":scope > .fault").append(element("p", {}, text));
    for (const control of all(":scope > .row > [aria-describedby]", field)) control.ariaInvalid = "true";
  }
}

events.addEventListener("fields", markFields);
