// Draws the charts, and works the sliders and the long tables. Text goes into the page by textContent only.
"use strict";

const PRINT_WIDTH_PX = 670; // A4 within its margins; Letter is wider
const MOST_ROWS_PRINTED = 1000;
const TICK_WIDTH_PX = 62;

const dataOf = (element) => JSON.parse(element.querySelector(":scope > script").textContent);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const count = (number) => number.toLocaleString("en");

const AXIS = {
  automargin: true,
  fixedrange: true,
  gridcolor: "#e9edf1",
  zerolinecolor: "#66727f",
  exponentformat: "none",
  separatethousands: true,
  hoverformat: ",.5~r",
  title: { standoff: 8, font: { size: 12 } },
};
const TEMPLATE = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#55616e" },
    margin: { t: 6, r: 12, b: 46, l: 8 },
    showlegend: false,
    barmode: "relative",
    bargap: 0,
    hoverlabel: { bgcolor: "white", bordercolor: "#dde3e9", font: { color: "#1b2733" }, namelength: -1 },
    annotationdefaults: { font: { size: 13, color: "#1b2733" } },
    xaxis: { ...AXIS, showgrid: false, zeroline: false, ticks: "outside", tickcolor: "#b4bdc7", tickangle: 0 },
    yaxis: { ...AXIS, ticklabelstandoff: 5 },
  },
};

// Charts

// A value holds for its whole period, so lines are drawn as steps. A period out of sight at each end lets them
// reach the edges.
function layOverTime(x, traces, layout, widthPx) {
  const axis = layout.xaxis;
  const padded = [" ", ...x, "  "];
  const every = Math.ceil((axis.tickvals.length * TICK_WIDTH_PX) / (widthPx - 40));
  const thin = (list) => list.filter((_, at) => at % every === 0);
  Object.assign(axis, {
    type: "category",
    categoryarray: padded,
    range: [0.5, x.length + 0.5],
    tickvals: thin(axis.tickvals).map((bar) => bar + 0.5),
    ticktext: thin(axis.ticktext),
  });
  layout.margin = { l: 58 }; // the charts line up
  for (const trace of traces) {
    trace.x = x;
    if (trace.type === "bar") {
      trace.y = trace.y.map((value) => value || null);
      trace.marker.line = { color: trace.marker.color, width: 0.5 }; // hides the seams
    } else if (trace.type === "scatter") {
      Object.assign(trace, { x: padded, y: [trace.y[0], ...trace.y, trace.y.at(-1)], mode: "lines" });
      Object.assign(trace.line, { shape: "hvh", width: trace.line.width * (x.length > widthPx / 5 ? 0.6 : 1) });
    }
  }
}

function makeChart(figure) {
  const plot = figure.querySelector(".plot");
  const sliders = all(".slider input", figure.closest("section"));
  const frames = dataOf(figure);
  let drawn;

  function draw(forPrint = false) {
    const widthPx = forPrint ? PRINT_WIDTH_PX * (figure.matches(".small") ? 0.48 : 1) : plot.clientWidth;
    const setting = "" in frames ? "" : sliders.map((slider) => slider.value).join();
    if (drawn === `${setting} ${widthPx}`) return;
    drawn = `${setting} ${widthPx}`;
    const { x, data, layout, range } = structuredClone(frames[setting] ?? missing(plot.clientHeight));
    if (range) layout.yaxis.range = range;
    if (x) layOverTime(x, data, layout, widthPx);
    Plotly.react(plot, data, { ...layout, width: widthPx, template: TEMPLATE }, { displayModeBar: false });
  }

  for (const slider of sliders) slider.addEventListener("input", () => draw());
  return draw;
}

function missing(height) {
  const note = { text: "There is no schedule for this setting.", showarrow: false, xref: "paper", yref: "paper" };
  return { data: [], layout: { height, annotations: [note], xaxis: { visible: false }, yaxis: { visible: false } } };
}

function makeSlider(label) {
  const values = dataOf(label);
  const input = label.querySelector("input");
  const show = () => (label.querySelector("output").textContent = input.ariaValueText = values[input.value]);
  input.addEventListener("input", show);
  show();
}

// Tables

function makeTable(box) {
  const rows = dataOf(box);
  const labels = Number(box.dataset.labels);
  const pageRows = Number(box.dataset.pageRows);
  const search = box.querySelector("input");
  const [previous, next] = all(".pager button", box);
  let first = 0;

  function rowOf(cells) {
    const row = document.createElement("tr");
    cells.forEach((text, at) => Object.assign(row.insertCell(), { textContent: text, className: at < labels ? "" : "figure" }));
    return row;
  }

  function show(from, most = pageRows) {
    const wanted = search.value.trim().toLowerCase();
    const found = rows.filter((row) => row.slice(0, labels).join(" ").toLowerCase().includes(wanted));
    const shown = found.slice((first = from), from + most);
    box.querySelector("tbody").replaceChildren(...shown.map(rowOf));
    box.querySelector(".pager span").textContent = found.length
      ? `${count(first + 1)} to ${count(first + shown.length)} of ${count(found.length)}`
      : "Nothing matches.";
    previous.disabled = first === 0;
    next.disabled = first + most >= found.length;
    previous.hidden = next.hidden = found.length <= most;
  }

  function sortBy(header, at) {
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    const byName = new Intl.Collator("en", { numeric: true }).compare;
    const figure = (text) => parseFloat(text.replaceAll(",", "")) || 0;
    rows.sort((a, b) => sign * (at < labels ? byName(a[at], b[at]) : figure(a[at]) - figure(b[at])));
    for (const other of all("th", box)) other.removeAttribute("aria-sort");
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    show(0);
  }

  search.addEventListener("input", () => show(0));
  for (const button of [previous, next]) button.addEventListener("click", () => show(first + button.dataset.turn * pageRows));
  all("th", box).forEach((header, at) => header.addEventListener("click", () => sortBy(header, at)));
  addEventListener("beforeprint", () => show(0, MOST_ROWS_PRINTED));
  addEventListener("afterprint", () => show(0));
  show(0);
}

// The page

all(".slider").forEach(makeSlider);
all(".table.paged").forEach(makeTable);
const charts = all(".chart").map(makeChart);

// One chart at a time, from the top, so that the page can be read and scrolled meanwhile.
async function drawAll() {
  for (const draw of charts) {
    await new Promise((resolve) => setTimeout(resolve));
    draw();
  }
  document.body.dataset.drawn = "";
}

addEventListener("resize", () => matchMedia("print").matches || drawAll());
addEventListener("afterprint", drawAll);
addEventListener("beforeprint", () => {
  for (const details of all("details")) details.open = true;
  for (const draw of charts) draw(true);
});
drawAll();
