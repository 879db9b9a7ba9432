// Starts runs, shows how they are getting on, and puts the report on the page.

import { all, byId, element } from "./dom.js";
import { showFaults } from "./faults.js";
import { ask, inTurn, send } from "./server.js";

const DOING = { solve: "Dispatching…", compare: "Comparing…", size: "Sizing…" };
const QUIET_FOR_S = 1;

let [isWatching, mustLookAgain] = [false, false];
let wanted, loading, shown; // answers, by number
let lastCommand = "solve";

export async function run(command = lastCommand) {
  lastCommand = command;
  show(await inTurn(() => ask("run", { command })));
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
  const ending = cancelled ? "Cancelled." : problems ? "There is no answer yet; see the faults." : "";
  const text = running ? DOING[running.command] : ending;
  if (byId("status").textContent !== text) byId("status").textContent = text;
  showProgress(running);
  showFaults({ run: problems ?? [] });
  byId("stale").hidden = !answer || answer.is_current || Boolean(running);
  byId("adopt").hidden = !(answer?.command === "size" && answer.is_current);
  document.querySelector("[data-download=results]").disabled = !answer;
  document.querySelector("[data-download=statements]").disabled = !answer?.has_statements;
  if (answer && wanted === undefined && !running) lastCommand = answer.command;
  wanted = answer?.number;
  loadReport();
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

// The next report is drawn out of sight, and takes over at the place to which the last was scrolled.
function loadReport() {
  if (loading || !wanted || wanted === shown) return;
  loading = wanted;
  const frame = element("iframe", { title: "The report", className: "loading", src: `report/${loading}` });
  frame.onload = () => {
    frame.onload = null;
    const others = all("#report > :not(.loading)");
    frame.contentWindow.scrollTo(0, others[0].contentWindow?.scrollY ?? 0);
    frame.className = "";
    for (const other of others) other.remove();
    [shown, loading] = [loading, null];
    loadReport();
  };
  byId("report").append(frame);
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
