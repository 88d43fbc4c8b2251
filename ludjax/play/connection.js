// Asking the server, and waiting for it when it has gone.
import { byId, setup, start } from "/session.js";

const PAUSE = 2000; // ms between signs of life
const PATIENCE = 8000; // ms for one of them

// What keeps the page from going on: `isLost` until the server answers again, and a `fault` until the next step.
export const connection = { isLost: false, fault: null, onChange: () => {} };

const pause = () => new Promise((resolve) => setTimeout(resolve, PAUSE));

function setLost(isLost) {
  if (connection.isLost === isLost) return;
  connection.isLost = isLost;
  connection.onChange();
}

async function isAlive() {
  const answers = await fetch("/play.css", { signal: AbortSignal.timeout(PATIENCE) }).then(() => true, () => false);
  setLost(!answers);
  return answers;
}

// A search may take an hour, so only another request can tell it from a server that hangs.
async function watch(request) {
  for (await pause(); !request.isDone; await pause()) await isAlive();
}

async function post(path, body) {
  const request = { isDone: false };
  watch(request);
  try {
    const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    return { isOk: response.ok, answer: await response.json() };
  } catch {
    return null;
  } finally {
    request.isDone = true;
  }
}

// If the server has gone, this waits until it is back, and asks again.
export async function ask(path, actions, more = {}) {
  const body = JSON.stringify({ rules: setup.rules, start, actions, ...more });
  for (let failures = 0; failures < 2; ) {
    const outcome = await post(path, body);
    if (outcome) setLost(false);
    if (outcome?.isOk) return outcome.answer;
    if (outcome) throw Object.assign(new Error(outcome.answer.error), { isRefusal: true });
    if (await isAlive()) failures++;
    else while (!(await isAlive())) await pause();
  }
  throw new Error("the server could not answer; its terminal shows why");
}

export function complain(error, where = "notice") {
  byId(where).textContent = `Error: ${error.message}.`;
}

export function setFault(error) {
  connection.fault = error;
  if (error) complain(error);
  connection.onChange();
}
