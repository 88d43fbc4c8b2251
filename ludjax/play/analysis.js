// The evaluation bar and graph, the best moves and hints. The server's scores run from 0 to 1.
// With two players they are the first player's, and with more they are those of the player to move.
import { advise } from "/board.js";
import { ask, complain, connection } from "/connection.js";
import { remember } from "/keeping.js";
import { COLOURS, HAS_TWO, byId, element, fill, game, nearSide, percent, setup, shape, sideOf, startsWith } from "/session.js";

const EFFORTS = ["quick", "normal", "deep"];
const [WIDTH, HEIGHT, SHORTEST] = [400, 80, 20]; // of the graph; the last in moves

let page = null; // {play, goTo, isWaiting}
let isRunning = false;
let hasFailed = false; // the latest question
let wish = {}; // what was asked for in the position on the board: {hint, deep}

const isOn = () => setup.has_analyst && byId("analyse").checked;
const scoreOf = (player, score) => (player === 0 || !HAS_TWO ? score : 1 - score);
const whitesScore = (score, swapped) => scoreOf(Number(swapped), score);
const has = (ply, effort) => EFFORTS.indexOf(game.analyses[ply]?.effort) >= EFFORTS.indexOf(effort);
// Where sides can be swapped, a colour does not say who is meant.
const nameOf = (player) => (setup.has_swap ? ["The first player", "The second player"] : COLOURS)[player];

function nextQuestion() {
  if (page.isWaiting()) return null;
  const effort = wish.deep ? "deep" : "normal";
  if ((isOn() || wish.hint) && !has(game.ply, effort)) return { ply: game.ply, effort };
  for (let ply = game.actions.length; isOn() && ply >= 0; ply--) if (!has(ply, "quick")) return { ply, effort: "quick" };
  for (let ply = game.actions.length; isOn() && setup.has_marks && ply > 0; ply--) if (typeof game.marks[ply - 1] !== "string") return { ply };
  return null;
}

// Asks one question at a time, so that the opponent never waits behind a queue of them.
async function run() {
  if (isRunning) return;
  isRunning = true;
  hasFailed = false;
  document.body.dataset.analysis = "busy";
  try {
    for (let question; (question = nextQuestion()); ) {
      const { ply, effort } = question;
      const actions = game.actions.slice(0, ply);
      const answer = await (effort ? ask("/analysis", actions, { effort }) : ask("/mark", actions));
      if (!startsWith(game.actions, actions)) continue;
      if (effort) game.analyses[ply] = { ...answer, effort };
      else if (answer.mark === null) continue;
      else keepMark(ply - 1, answer.mark);
      if (game.view.isCurrent) show();
    }
  } catch (error) {
    hasFailed = true;
    complain(error);
    if (game.view.isCurrent) show();
  }
  isRunning = false;
  document.body.dataset.analysis = "idle";
}

function keepMark(index, mark) {
  game.marks[index] = mark;
  remember();
}

// What to say of work that is under way, unless it has stopped.
const busy = (words) => (connection.isLost || connection.fault || hasFailed ? "The analysis has stopped" : words);

function verdict(analysis) {
  const { moves, end, player, is_chance } = game.view;
  if (is_chance) return `${COLOURS[player]} is to roll`;
  if (!moves.length) return end.result;
  if (!analysis) return busy(game.analyses.some(Boolean) ? "Analysing…" : "Compiling the search…");
  const { proof, score } = analysis;
  if (proof?.reward === 0) return "Proven: a draw with best play";
  if (proof) return `Proven: ${nameOf(Number(proof.reward < 0)).replace("The", "the")} wins ${within(proof.length)}`;
  const leader = HAS_TWO ? Number(score < 0.5) : player;
  return `${nameOf(leader)} expects to score ${percent(scoreOf(leader, score))}`;
}

const within = (length) => (length === 1 ? "after one more move" : `within ${length} moves`);

function worth({ proof, score }) {
  if (!proof) return percent(scoreOf(game.view.player, score));
  if (!proof.reward) return "draw";
  return `${proof.reward > 0 === (game.view.player === 0) ? "win" : "loss"} in ${proof.length}`;
}

function showAdvice() {
  const best = wish.hint && has(game.view.ply, "normal") ? game.analyses[game.view.ply].moves[0] : null;
  advise(best?.action);
  byId("hinted").textContent = best ? `Hint: ${best.line[0]}` : wish.hint ? busy("Looking for a hint…") : "";
}

function showBest(analysis) {
  const rows = (analysis?.moves ?? []).map((move) => {
    const [first, ...rest] = move.line;
    const line = element("span", { className: "line" }, element("b", {}, first), ` ${rest.join(" ").replaceAll("-", "\u2011")}`);
    const point = () => advise(move.action);
    const events = { onmouseenter: point, onfocus: point, onmouseleave: showAdvice, onblur: showAdvice };
    const title = `${percent(move.share)} of the simulations`;
    const onclick = () => page.play(move.action);
    return element("button", { title, onclick, ...events }, element("span", { className: "worth" }, worth(move)), line);
  });
  // The rows are left alone while the graph fills in, so that a click on one is not lost.
  if (byId("best").shown !== analysis) fill("best", rows);
  byId("best").shown = analysis;
  const mover = COLOURS[sideOf(game.view.player, game.view.swapped)];
  const isDeepening = wish.deep && !has(game.view.ply, "deep");
  const scale = HAS_TWO ? "" : " To be first alone scores 100%, and last alone 0%.";
  const effort = rows.length ? `For ${mover}, from ${analysis.simulations.toLocaleString("en")} simulations.${scale}` : "";
  byId("effort").textContent = isDeepening ? busy("Thinking longer…") : effort || "\u00a0";
  byId("deeper").disabled = !rows.length || !!wish.deep || has(game.view.ply, "deep");
}

function showGauge(analysis) {
  const gauge = byId("gauge");
  const isKnown = typeof analysis?.score === "number";
  gauge.classList.toggle("flipped", nearSide() === 1);
  gauge.classList.toggle("waiting", !isKnown);
  if (!isKnown) return gauge.removeAttribute("aria-valuenow");
  const score = whitesScore(analysis.score, game.view.swapped);
  gauge.firstChild.style.height = percent(score);
  gauge.title = `White ${percent(score)}`;
  gauge.setAttribute("aria-valuenow", Math.round(100 * score));
}

const graphLength = () => Math.max(game.actions.length, SHORTEST);

function showGraph() {
  const x = (ply) => (WIDTH * ply) / graphLength();
  const known = [...game.analyses.keys()].filter((ply) => typeof game.analyses[ply]?.score === "number");
  const y = (ply) => HEIGHT * (1 - whitesScore(game.analyses[ply].score, game.view.end.swapped));
  const points = (plies) => plies.map((ply) => `${x(ply)},${y(ply)}`).join(" ");
  const curve = (plies, stroke, width) => shape("polyline", { points: points(plies), fill: "none", stroke, "stroke-width": width });
  const area = (edge, fill) => shape("polygon", { points: `${x(known[0])},${edge} ${points(known)} ${x(known.at(-1))},${edge}`, fill });
  const moverAt = (ply) => (game.view.history[ply] ?? game.view.end).player;
  const curves = HAS_TWO
    ? [...(known.length ? [area(0, "#1f2329"), area(HEIGHT, "#fff")] : []), curve(known, "#737b86", 1)]
    : setup.players.map(({ fill }, player) => curve(known.filter((ply) => moverAt(ply) === player), fill, 2));
  byId("graph").replaceChildren(
    ...curves,
    shape("line", { x1: 0, x2: WIDTH, y1: HEIGHT / 2, y2: HEIGHT / 2, stroke: "#8a929c", "stroke-dasharray": "3 3" }),
    shape("line", { x1: x(game.view.ply), x2: x(game.view.ply), y1: 0, y2: HEIGHT, stroke: "#f2600c", "stroke-width": 2 }),
  );
}

function show() {
  const analysis = game.analyses[game.view.ply];
  document.body.classList.toggle("no-analysis", !isOn());
  byId("verdict").textContent = verdict(analysis);
  if (HAS_TWO) showGauge(analysis);
  showBest(analysis);
  showGraph();
  showAdvice();
  [...byId("history").children].forEach((button, ply) => (button.dataset.mark = (isOn() && game.marks[ply]) || ""));
}

// To be called whenever the board has been drawn.
export function showAnalysis() {
  const position = game.actions.slice(0, game.ply).join();
  if (wish.position !== position) wish = { position };
  run();
  show();
}

export function setUpAnalysis(given) {
  page = given;
  const request = (what) => () => {
    wish[what] = true;
    if (game.view?.isCurrent) showAnalysis();
  };
  byId("hint").onclick = request("hint");
  byId("deeper").onclick = request("deep");
  byId("graph").onclick = (event) => {
    const { left, width } = byId("graph").getBoundingClientRect();
    page.goTo(Math.round(((event.clientX - left) / width) * graphLength()));
  };
}
