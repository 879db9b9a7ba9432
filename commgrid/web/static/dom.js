// Elements are made here and nowhere from markup, so users' text stays text.

export const byId = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, { data, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  Object.assign(made.dataset, data);
  made.append(...children.flat().filter(Boolean));
  return made;
}

export const button = (text, onclick, properties) => element("button", { onclick, ...properties }, text);
export const paragraph = (className, ...text) => element("p", { className }, ...text);
export const figure = (number) => number.toLocaleString("en", { maximumSignificantDigits: 5 });

// Whoever is at the keyboard keeps their place, and what they have typed so far.
export function redraw(container, children) {
  const before = container.contains(document.activeElement) ? document.activeElement : null;
  const nearby = before?.parentElement.closest("[data-name]:not(.item)")?.dataset.name;
  container.replaceChildren(...children.flat().filter(Boolean));
  if (!before) return;
  const after = before.id && byId(before.id);
  if (!after) {
    const around = all("[data-name]", container).find((box) => box.dataset.name === nearby) ?? container;
    return (around.querySelector("input, select, summary, button") ?? container.closest("details")?.firstElementChild)?.focus();
  }
  after.focus({ preventScroll: true });
  if (before.type === "text" && after.type === "text") {
    if ("typing" in before.dataset) after.value = before.value;
    after.setSelectionRange(before.selectionStart, before.selectionEnd);
  }
}

export function debounced(work, waitMs) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, waitMs);
  };
}
