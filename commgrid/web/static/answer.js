// Starts runs, shows how they are getting on, and puts the report on the page.

import { byId, element } from "./dom.js";
import { showFaults } from "./faults.js";
import { prepareFrame, showReport } from "./report.js";
import { ask, inTurn, send } from "./server.js";

const DOING = { solve: "Dispatching…", compare: "Comparing…", size: "Sizing…" };
const QUIET_FOR_S = 1;

let [isWatching, mustLookAgain] = [false, false];
let lastCommand; // which the sliders repeat

export async function run(command = lastCommand ?? "solve") {
  lastCommand = command;
  show(await inTurn(() => ask("run", { command })));
  prepareFrame();
  watch();
}

export async function watch() {
  mustLookAgain = true;
  if (isWatching) return;
  isWatching = true;
  try {
    while (mustLookAgain) {
      mustLookAgain = false;
      const status = await ask("status");
      show(status);
      mustLookAgain ||= Boolean(status.running);
    }
  } finally {
    isWatching = false;
  }
}

function show({ running, answer, problems, cancelled }) {
  const ending = cancelled ? "Cancelled." : problems ? "There is no answer yet; see the faults." : answer?.is_current ? "Done." : "";
  const text = running ? DOING[running.command] : ending;
  if (byId("status").textContent !== text) byId("status").textContent = text;
  showProgress(running);
  showFaults({ run: problems ?? [] });
  byId("stale").hidden = !answer || answer.is_current || Boolean(running);
  byId("adopt").hidden = !(answer?.command === "size" && answer.is_current);
  document.querySelector("[data-download=results]").disabled = !answer;
  document.querySelector("[data-download=statements]").disabled = !answer?.has_statements;
  lastCommand ??= (running ?? answer)?.command;
  if (answer) showReport(answer);
}

function showProgress(running) {
  const { what, done, total } = running?.progress ?? {};
  if (!running && document.activeElement === byId("cancel")) document.querySelector("[data-command]").focus();
  byId("progress").hidden = byId("cancel").hidden = !running;
  if (total) byId("progress").value = done / total;
  else byId("progress").removeAttribute("value");
  const counted = total ? `${done} of ${total} ${what}, ` : "";
  byId("clock").textContent = running?.seconds >= QUIET_FOR_S ? `${counted}${running.seconds} s` : "";
}

export function forgetCommand() {
  lastCommand = "solve";
}

export async function download(what) {
  byId("status").textContent = `Packing the ${what}…`;
  try {
    const response = await inTurn(() => {}).then(() => send(`download/${what}`));
    const name = decodeURIComponent(response.headers.get("Content-Disposition").match(/([^'"]+)"?$/)[1]);
    element("a", { href: URL.createObjectURL(await response.blob()), download: name }).click();
  } finally {
    byId("status").textContent = "";
  }
}
