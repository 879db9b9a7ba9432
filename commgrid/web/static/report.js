// Shows reports in one frame. It keeps the charting library, which takes longer to load than a street does to solve.

import { byId, element } from "./dom.js";

let frameWindow; // a promise
let wanted, shown; // answers, by number
let shownCommand;
let leaving = new AbortController();

export function prepareFrame() {
  return (frameWindow ??= new Promise((resolve) => {
    const frame = element("iframe", { title: "The report", src: "report/frame", hidden: true });
    frame.onload = () => resolve(frame.contentWindow);
    byId("report").append(frame);
  }));
}

export async function showReport({ number, command }) {
  if (number === wanted) return;
  wanted = number;
  const [inner, response] = await Promise.all([prepareFrame(), fetch(`report/${number}`)]);
  const html = await response.text();
  if (!response.ok || number < shown) return;
  shown = byId("report").dataset.number = number;
  byId("no-report").hidden = true;
  inner.frameElement.hidden = false;
  replacePage(inner, new inner.DOMParser().parseFromString(html, "text/html"));
  if (command !== shownCommand) inner.scrollTo(0, 0);
  shownCommand = command;
}

function replacePage(inner, page) {
  const { document, scrollY } = inner;
  const scripts = [...page.querySelectorAll("script:not([type])")];
  for (const script of scripts) script.remove();
  for (const old of document.querySelectorAll("style.report")) old.remove();
  for (const style of page.querySelectorAll("head style")) document.head.append(Object.assign(style, { className: "report" }));
  document.body.replaceWith(page.body);
  inner.scrollTo(0, scrollY);

  // The report's own script runs in a scope of its own, whose listeners and timers end when the next report comes.
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  inner.untilReplaced = {
    addEventListener: (type, listener) => inner.addEventListener(type, listener, { signal }),
    setTimeout: (work, waitMs) => inner.setTimeout(() => signal.aborted || work(), waitMs),
  };
  const code = scripts.map((script) => script.text).join("\n");
  const text = `{ const { addEventListener, setTimeout } = untilReplaced; (() => {\n${code}\n})(); }`;
  // The figures are painted before any chart is drawn.
  requestAnimationFrame(() =>
    inner.untilReplaced.setTimeout(() => signal.aborted || document.body.append(Object.assign(document.createElement("script"), { text }))),
  );
}
