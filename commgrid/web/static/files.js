// Dropped files become houses. Each file of the case shows how it was read, and asks what is in doubt.

import { commitTyping } from "./controls.js";
import { button, byId, element, figure, paragraph, redraw } from "./dom.js";
import { goTo } from "./faults.js";
import { fieldsIn, nameOf } from "./schema.js";
import { act, change, draft, listFolder, tell, upload } from "./server.js";

const SVG = "http://www.w3.org/2000/svg";
const FILES_IN_VIEW = 3;
const FIRST_DAYS = 7; // the most that is solved in one piece, and so stays quick

export async function addFiles(files) {
  const cases = files.filter((file) => /\.ya?ml$/.test(file.name));
  for (const file of cases) await act("open", { source: "dropped", name: file.name, text: await file.text() });
  const [added, refused] = [[], []];
  for (const file of files.filter((each) => !cases.includes(each))) {
    try {
      const kept = await upload(file);
      if (cases.length) continue; // the case says what its files are for
      if (draft.data && [...fieldsIn()].some(({ value }) => value === kept)) refused.push(`${file.name} is in the case already.`);
      else added.push({ name: file.name.replace(/(?<=.)\.[a-z]{3,4}(\.gz|\.zip)?$/i, ""), file: kept });
    } catch (error) {
      refused.push(error.message);
    }
  }
  if (added.length) await change(() => housesFor(added), { followsFiles: draft.data ? undefined : true });
  await listFolder();
  if (refused.length) tell(refused.join("\n"));
}

function housesFor(added) {
  const houses = Array.isArray(draft.data?.houses) ? draft.data.houses : [];
  const names = new Set(houses.map((house) => house?.name));
  const edits = added.map(({ name, file }, at) => {
    let free = name;
    for (let number = 2; names.has(free); number++) free = `${name}-${number}`;
    names.add(free);
    return { path: ["houses", houses.length + at], value: { name: free, load_kw: { file } } };
  });
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return draft.data ? edits : [{ path: [], value: { time: { days: 1, zone: timeZone }, grid: {} } }, ...edits];
}

function dateEdits(dates) {
  const differing = ["start", "days", "steps", "step"].filter((key) => dates[key] !== draft.data.time?.[key]);
  return differing.map((key) => ({ path: ["time", key], value: dates[key] }));
}

// Until the user sets the dates, they are the first that all the meters cover. Gives whether they had to move.
export async function followFiles({ covered }) {
  if (!covered || !draft.follows_files) return false;
  const edits = dateEdits({ ...covered, days: covered.days && Math.min(covered.days, FIRST_DAYS) });
  if (edits.length) await change(edits, { origin: "dates", followsFiles: true });
  return edits.length > 0;
}

export function drawFiles({ files, files_left_out, covered }) {
  byId("files-section").hidden = !files.length;
  const more = files_left_out > 0 && paragraph("hint", `And ${files_left_out} more; those with a doubt come first.`);
  const isInView = (read, at) => at < FILES_IN_VIEW || read.fault || read.warnings.length || read.questions.length;
  const cards = (some) => some.map((read) => card(read, files));
  const rest = files.filter((read, at) => !isInView(read, at));
  const title = element("summary", { id: "more-files" }, `${rest.length} more, read without doubt`);
  const open = byId("more-files")?.parentElement.open;
  const folded = rest.length > 0 && element("details", { className: "more", open }, title, cards(rest), more);
  redraw(byId("files"), [covered && coverage(covered), cards(files.filter(isInView)), folded || more]);
}

function coverage(covered) {
  const [count, noun] = covered.days ? [covered.days, "day"] : [covered.steps, "step"];
  const use = () => change(dateEdits(covered), { followsFiles: false });
  const differs = dateEdits({ ...covered, step: draft.data.time?.step }).length > 0;
  const text = `The meters all cover ${figure(count)} ${noun}${count === 1 ? "" : "s"} from ${covered.start}. `;
  return paragraph("hint", text, differs && button("Use those dates", use, { className: "link" }));
}

function card(read, files) {
  const parts = read.fault ? [paragraph("fault", read.fault)] : account(read);
  const title = element("h3", {}, read.file, read.column && element("span", {}, ` ${read.column}`));
  const questions = read.questions.map((asked) => question(asked, read.field, files));
  const options = button("Read it another way, or remove it", () => goTo(read.field), { className: "link hint" });
  return element("article", { className: "file" }, title, parts, questions, options);
}

function account(read) {
  const unit = read.unit_from === "the field" ? "the file gives no unit" : `from ${read.unit_from}`;
  const gaps = read.gaps_filled > 0 && `gaps filled: ${read.gaps_filled}`;
  const span = read.span && read.span.join(" to ");
  const how = [`Read in ${read.unit} (${unit})`, `step ${read.step}`, span, gaps, ...read.notes];
  return [
    chart(read.chart),
    paragraph("", element("b", {}, `${figure(read.total)} ${read.total_unit}`), " over the case's dates"),
    paragraph("hint", how.filter(Boolean).join(" · ")),
    ...read.warnings.map((text) => paragraph("warning", text)),
  ];
}

function chart(values) {
  const [lowest, highest] = [Math.min(0, ...values), Math.max(0, ...values)];
  const y = (value) => (highest - value) / (highest - lowest || 1);
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  path.setAttribute("d", `M0 ${y(0)}${values.map((value) => `V${y(value)}h1`).join("")}V${y(0)}`);
  svg.setAttribute("viewBox", `0 -0.02 ${values.length} 1.04`);
  svg.setAttribute("preserveAspectRatio", "none");
  svg.append(path);
  return Object.assign(svg, { role: "img", ariaLabel: `A chart of the values, which reach ${figure(highest)}` });
}

function seriesAt(field) {
  return [...fieldsIn()].find(({ path, form }) => form.title === "FileSeries" && `${nameOf(path)}.`.startsWith(`${field}.`));
}

function question(asked, field, files) {
  const series = seriesAt(field);
  if (!series) return null;
  const asksToo = (read) => read.questions.some((other) => JSON.stringify(other) === JSON.stringify(asked));
  const alike = [...new Set(files.filter(asksToo).map((read) => read.field))];
  const forAll = element("input", { type: "checkbox" });

  function answer(value) {
    const chosen = forAll.checked ? alike.map(seriesAt).filter(Boolean) : [series];
    commitTyping();
    change(chosen.map(({ path }) => ({ path: [...path, asked.option], value })));
  }

  const isShared = /[*?{]/.test(series.value.file);
  const buttons = Object.entries(asked.answers).map(([label, value]) => button(label, () => answer(value)));
  return element(
    "div",
    { role: "group", ariaLabel: asked.text },
    paragraph("", element("b", {}, asked.text), isShared && ` The answer holds for all of ${series.value.file}.`),
    alike.length > 1 && element("label", { className: "buttons" }, forAll, `The same for all ${alike.length} files that ask this`),
    element("div", { className: "buttons" }, buttons),
  );
}
