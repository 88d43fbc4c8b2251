// The course of a game: moves, the opponent's replies, stepping through, saving and loading.
import { setUpAnalysis, showAnalysis } from "/analysis.js";
import { offer, showBoard } from "/board.js";
import { showGoals, showPanels } from "/panels.js";
import { ask, byId, complain, element, fill, game, isPersons, recall, remember, setup, sharedLength } from "/session.js";

const KEYS = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last", u: "undo", h: "hint", f: "flip" };
const LARGEST_FILE = 150_000; // bytes; the server takes little more

let refreshes = 0; // counts the questions, so that a late answer is dropped
let answering = null; // the actions that the opponent is thinking about

const isOpponentsTurn = () => !game.view.end.result && !isPersons(game.view.end.player);
const lastOwnMove = () => game.view.history.findLastIndex((move) => isPersons(move.player));

async function refresh() {
  const asked = ++refreshes;
  const { actions, ply, flipped } = game;
  if (game.view) game.view.isCurrent = false;
  document.body.dataset.state = "busy";
  byId("notice").textContent = "";
  offer([]);
  remember();
  try {
    const view = await ask("/position", actions, { ply, flipped });
    if (asked !== refreshes) return;
    game.view = { ...view, ply, isCurrent: true };
  } catch (error) {
    // What an older version kept may no longer be a game.
    if (!game.view && error.isRefusal && (actions.length || ply)) return setActions([]);
    return complain(error);
  }
  show();
  if (isOpponentsTurn()) reply();
}

function show() {
  const { moves, player, ply, history, end } = game.view;
  const own = isPersons(player) ? moves : [];
  byId("agent").disabled = byId("seat").value === "both";
  byId("level").disabled = byId("agent").disabled || !setup.agents[byId("agent").value];
  byId("first").disabled = byId("back").disabled = ply === 0;
  byId("last").disabled = byId("forward").disabled = ply === history.length;
  byId("undo").disabled = lastOwnMove() < 0;
  byId("hint").disabled = !setup.has_analyst || !moves.length;
  byId("restore").hidden = !game.earlier;
  const button = ({ name, action }) =>
    element("button", { onclick: () => play(action) }, { pass: "Pass", swap: "Swap sides" }[name] ?? name);
  fill("siteless", own.filter((move) => move.target < 0).map(button));
  showBoard(own, play);
  showPanels(goTo);
  showAnalysis();
  document.body.dataset.state = end.result ? "over" : isOpponentsTurn() ? "busy" : "ready";
}

async function reply() {
  const actions = game.actions;
  if (answering === actions) return;
  answering = actions;
  try {
    const { action } = await ask("/reply", actions, { agent: byId("agent").value, level: byId("level").value });
    game.hasReplied = true;
    // The person may have stepped back to look, or taken this side over, in the meantime.
    if (game.actions === actions && isOpponentsTurn()) {
      setActions([...actions, action], game.ply + (game.ply === actions.length));
    }
  } catch (error) {
    complain(error);
  }
  if (answering === actions) answering = null;
}

function setActions(actions, ply = actions.length) {
  game.analyses = game.analyses.slice(0, sharedLength(actions, game.actions) + 1);
  Object.assign(game, { actions, ply });
  return refresh();
}

// Moves from the position on the board. If they leave the game's own line, that can be brought back.
function play(...moves) {
  if (!game.view.isCurrent) return;
  const actions = [...game.actions.slice(0, game.ply), ...moves];
  const shared = sharedLength(actions, game.actions);
  if (shared === actions.length) return goTo(shared);
  if (shared < game.actions.length && !game.isSideLine) Object.assign(game, { earlier: game.actions, isSideLine: true });
  setActions(actions);
}

function goTo(ply) {
  game.ply = Math.max(0, Math.min(ply, game.actions.length));
  refresh();
}

function startFrom(actions) {
  game.earlier = game.actions.length ? game.actions : game.earlier;
  game.isSideLine = false;
  setActions(actions);
}

async function playTyped(event) {
  event.preventDefault();
  const view = game.view;
  try {
    if (!view?.isCurrent || (view.moves.length && !isPersons(view.player))) throw new Error("it is not your move");
    const { actions } = await ask("/read", game.actions.slice(0, game.ply), { text: byId("typed").value });
    if (view !== game.view) return;
    byId("typed").value = "";
    play(...actions);
  } catch (error) {
    complain(error);
  }
}

const withRecord = (work) => () => {
  byId("record-notice").textContent = "";
  work().catch((error) => complain(error, "record-notice"));
};

async function save() {
  byId("record").value = (await ask("/save", game.actions)).text;
}

async function load() {
  if (!byId("record").value.trim()) throw new Error("paste a game into the box first");
  startFrom((await ask("/read", [], { text: byId("record").value })).actions);
}

async function download() {
  await save();
  const href = URL.createObjectURL(new Blob([byId("record").value], { type: "text/plain" }));
  element("a", { href, download: `${setup.name.replace(/[^\p{L}\p{N}]+/gu, "_")}.txt` }).click();
  URL.revokeObjectURL(href);
}

async function openFile() {
  const [file] = byId("file").files;
  byId("file").value = ""; // so that the same file can be opened again
  if (file.size > LARGEST_FILE) throw new Error("this file is too large to be a saved game");
  byId("record").value = await file.text();
  await load();
}

const CLICKS = {
  first: () => goTo(0),
  back: () => goTo(game.ply - 1),
  forward: () => goTo(game.ply + 1),
  last: () => goTo(Infinity),
  undo: () => game.view?.isCurrent && setActions(game.actions.slice(0, lastOwnMove())),
  new: () => startFrom([]),
  flip() {
    game.flipped = !game.flipped;
    refresh();
  },
  restore() {
    const actions = game.earlier;
    Object.assign(game, { earlier: null, isSideLine: false });
    if (actions) setActions(actions);
  },
  save: withRecord(save),
  load: withRecord(load),
  download: withRecord(download),
  open: () => byId("file").click(),
};

for (const [id, onclick] of Object.entries(CLICKS)) byId(id).onclick = onclick;
for (const id of ["agent", "level", "analyse", "heat"]) byId(id).onchange = refresh;
byId("seat").onchange = () => {
  if (byId("seat").value !== "both") game.flipped = byId("seat").value === "1" && setup.has_home_sides;
  refresh();
};
byId("file").onchange = withRecord(openFile);
byId("typing").onsubmit = playTyped;
document.onkeydown = (event) => {
  const isTyping = event.target.matches("#typed, textarea, select");
  if (isTyping || event.altKey || event.ctrlKey || event.metaKey || !(event.key in KEYS)) return;
  event.preventDefault();
  byId(KEYS[event.key]).click();
};

byId("agent").append(...Object.keys(setup.agents).map((name) => new Option(name)));
byId("level").append(...setup.levels.map((name) => new Option(name)));
byId("level").value = setup.levels.at(-1);
document.body.classList.toggle("no-policy", !setup.has_policy);
document.body.classList.toggle("no-analyst", !setup.has_analyst);
setUpAnalysis({ play, goTo, isWaiting: () => !game.view.isCurrent || isOpponentsTurn() });
showGoals();
recall();
refresh();
