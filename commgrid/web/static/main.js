// Joins the parts of the page, and works its fixed buttons.

import { download, forgetCommand, run, watch } from "./answer.js";
import { commitTyping } from "./controls.js";
import { all, byId, debounced, element } from "./dom.js";
import { showFaults } from "./faults.js";
import { addFiles, drawFiles, followFiles } from "./files.js";
import { drawForms } from "./forms.js";
import { isObject } from "./schema.js";
import { act, ask, choices, draft, events, inTurn, inWords, listFolder, take, tell } from "./server.js";
import { drawSliders } from "./sliders.js";

const SLIDER_AT_REST_MS = 1000;

const options = (values) => values.map((value) => element("option", { value }));

let reviewing = Promise.resolve();

async function review() {
  const found = await ask("review");
  if (found.cancelled || found.revision !== draft.revision) return;
  if (found.problems) return tell(found.problems.map(inWords).join("\n"));
  if (await followFiles(found)) return reviewing;
  drawFiles(found);
  showFaults({ review: found.faults, warnings: found.warnings });
  byId("case").ariaBusy = null;
}

const reviewAtRest = debounced(review, SLIDER_AT_REST_MS);

events.addEventListener("draft", ({ detail: origin }) => {
  if (origin !== "dates") tell("");
  document.body.classList.toggle("has-case", Boolean(draft.data));
  byId("case-name").textContent = draft.data ? draft.file : "";
  byId("undo").disabled = !draft.can_undo;
  if (["open", "undo", "save", "load"].includes(origin)) byId("save-name").value = draft.file;
  if (["open", "adopt_sizes"].includes(origin)) forgetCommand();
  if (!draft.data) return;
  byId("list-of-tariffs").replaceChildren(...options(isObject(draft.data.tariffs) ? Object.keys(draft.data.tariffs) : []));
  if (origin !== "typing") drawForms();
  if (origin === "slider") return reviewAtRest();
  drawSliders(run);
  byId("case").ariaBusy = "true";
  reviewing = review();
  watch();
});

events.addEventListener("choices", () => {
  const group = (label, source, names) =>
    names.length > 0 && element("optgroup", { label }, names.map((name) => element("option", { value: `${source}/${name}` }, name)));
  const examples = Object.keys(choices.examples).sort((a, b) => (b === "street") - (a === "street"));
  const groups = [group("Cases in the folder", "folder", choices.cases), group("Examples", "example", examples)];
  byId("opening").replaceChildren(...groups.filter(Boolean), element("option", { value: "blank/" }, "Nothing"));
  byId("opening").onchange();
  byId("list-of-file").replaceChildren(...options(choices.files));
  byId("folder").textContent = choices.folder;
  byId("upload-limit").textContent = `CSV, Excel, XML or zip, up to ${choices.upload_bytes / 1e6} MB each.`;
});

byId("opening").onchange = () => {
  const [source, name] = byId("opening").value.split("/");
  byId("about-example").textContent = source === "example" ? choices.examples[name].replaceAll("`", "") : "";
};
byId("open").onclick = async () => {
  const [source, name] = byId("opening").value.split("/");
  await act("open", { source, name });
  await listFolder();
};
byId("undo").onclick = () => act("undo");
byId("cancel").onclick = () => ask("cancel", {});
byId("adopt").onclick = () => act("adopt_sizes").then(() => run("solve"));
byId("choose-files").onclick = () => byId("meter-files").click();
byId("meter-files").onchange = ({ target }) => addFiles([...target.files]).finally(() => (target.value = ""));

async function save(overwrite) {
  try {
    await act("save", { name: byId("save-name").value, overwrite });
    await listFolder();
    byId("save").textContent = "Saved";
    events.addEventListener("draft", () => (byId("save").textContent = "Save in the folder"), { once: true });
  } catch (error) {
    if (error.status !== 409) throw error;
    byId("overwrite-text").textContent = `${error.message} Replace all that it holds, comments too, with this case?`;
    byId("overwrite").returnValue = "";
    byId("overwrite").showModal();
  }
}

byId("save").onclick = () => save(false);
byId("overwrite").onclose = ({ target }) => target.returnValue && save(true);

for (const button of all("[data-download]")) button.onclick = () => download(button.dataset.download);
for (const button of all("[data-command]")) {
  button.onclick = async () => {
    await inTurn(() => {});
    if (draft.follows_files) await reviewing; // which may yet move the dates
    await run(button.dataset.command);
    byId("answer").scrollIntoView();
  };
}

addEventListener("dragover", (event) => (event.preventDefault(), document.body.classList.add("dragging")));
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  addFiles([...event.dataTransfer.files]);
});
addEventListener("beforeunload", commitTyping);

byId("list-of-zone").append(...options(["UTC", ...Intl.supportedValuesOf("timeZone")]));
await listFolder();
take(await ask("draft"), "load");
document.body.dataset.ready = "";
