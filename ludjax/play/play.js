// The course of a game: moves, the opponent's replies, stepping through, and going from one game to another.
import { setUpAnalysis, showAnalysis } from "/analysis.js";
import { crossingName, offer, showBoard } from "/board.js";
import { ask, complain, connection, setFault } from "/connection.js";
import { keptGame, newId, recall, remember } from "/keeping.js";
import { showEarlierGames, showGoals, showPanels } from "/panels.js";
import { loadFromAddress, setUpRecords } from "/records.js";
import { HAS_TWO, PLAYERS, byId, choose, chosenPlayers, element, fill, game, isPersons, newDice, setup, sharedLength, startsWith } from "/session.js";
import { showStatus } from "/status.js";

const KEYS = { arrowleft: "back", arrowright: "forward", home: "first", end: "last", u: "undo", h: "hint", f: "flip" };
const MOST_BUTTONS = 8; // for entering and bearing off. The board offers those moves too.

let refreshes = 0; // counts the questions, so that a late answer is dropped
let answering = null; // the actions that the opponent is thinking about

// The server makes the opponents' moves, and everyone's rolls.
const isServersTurn = () => !game.view.end.result && (game.view.end.is_chance || !isPersons(game.view.end.player));
const lastOwnMove = () => game.view.history.findLastIndex((step) => !step.is_roll && isPersons(step.player));

async function refresh() {
  const asked = ++refreshes;
  const { actions, ply, flipped } = game;
  if (game.view) game.view.isCurrent = false;
  document.body.dataset.state = "busy";
  byId("notice").textContent = "";
  connection.fault = null;
  offer([]);
  remember();
  try {
    const view = await ask("/position", actions, { ply, flipped });
    if (asked !== refreshes) return;
    game.view = { ...view, ply, isCurrent: true };
  } catch (error) {
    if (asked !== refreshes) return;
    if (game.view || !error.isRefusal || !(actions.length || ply)) return setFault(error);
    // What an older version kept may no longer be a game.
    await startFrom([]);
    return complain(new Error(`the game that this tab kept cannot be opened: ${error.message}`));
  }
  game.result = game.view.end.result;
  remember();
  show();
  if (isServersTurn()) reply();
}

function show() {
  const { moves, player, ply, history, end } = game.view;
  const own = isPersons(player) ? moves.filter((move) => !move.is_copy) : [];
  byId("agent").disabled = byId("seat").value === "both";
  byId("level").disabled = byId("agent").disabled || !setup.agents[byId("agent").value];
  byId("first").disabled = byId("back").disabled = ply === 0;
  byId("last").disabled = byId("forward").disabled = ply === history.length;
  byId("undo").disabled = lastOwnMove() < 0;
  byId("hint").disabled = !setup.has_analyst || !moves.length;
  byId("restore").hidden = !keptGame(game.parent);
  byId("restore").textContent = game.branch === null ? "Back to the earlier game" : "Back to the game";
  showBoard(own, play);
  const button = (move) =>
    element("button", { onclick: () => play(move.action) }, crossingName(move) ?? { pass: "Pass", swap: "Swap sides" }[move.name] ?? move.name);
  const crossings = own.filter((move) => move.crossing);
  fill("siteless", [...(crossings.length <= MOST_BUTTONS ? crossings : []), ...own.filter((move) => move.target < 0)].map(button));
  showPanels(goTo);
  showEarlierGames(visit);
  showAnalysis();
  document.body.dataset.state = end.result ? "over" : isServersTurn() ? "busy" : "ready";
}

async function reply() {
  const actions = game.actions;
  if (answering === actions) return;
  answering = actions;
  try {
    const isRoll = game.view.end.is_chance;
    const opponent = { agent: byId("agent").value, level: byId("level").value };
    const { action } = await (isRoll ? ask("/roll", actions, { dice: game.dice }) : ask("/reply", actions, opponent));
    game.hasReplied ||= !isRoll;
    // The person may have stepped back to look, or taken this side over, in the meantime.
    if (game.actions === actions && isServersTurn()) {
      Object.assign(game, { actions: [...actions, action], ply: game.ply + (game.ply === actions.length) });
      refresh();
    }
  } catch (error) {
    if (game.actions === actions) setFault(error);
  }
  if (answering === actions) answering = null;
}

function open({ id, actions, dice, players, parent, branch, marks, result }) {
  const seat = byId("seat").value;
  choose(players);
  if (byId("seat").value !== seat) faceTheSeat();
  const shared = sharedLength(actions, game.actions);
  Object.assign(game, { id, actions: [...actions], dice: dice ?? newDice(), ply: actions.length, parent, branch, result });
  game.analyses = game.analyses.slice(0, shared + 1);
  game.marks = marks ?? game.marks.slice(0, shared);
  game.players = result ? players : chosenPlayers();
  return refresh();
}

// Opens another game so that the browser's Back button returns to this one.
function visit(other) {
  if (game.actions.length) history.pushState({ id: other.id }, "");
  return open(other);
}

// A side line, and what is made from it, leads back to its game.
function startFrom(actions, { players = {}, dice = game.dice, branch = null, keepsParent = !game.actions.length } = {}) {
  const parent = keepsParent ? game.parent : game.id;
  return visit({ id: newId(), actions, dice, players: { ...chosenPlayers(), ...players }, parent, branch, result: null });
}

// Moves from the position on the board. If they leave the game's own line, they are a side line.
function play(...moves) {
  if (!game.view.isCurrent) return;
  const actions = [...game.actions.slice(0, game.ply), ...moves];
  const shared = sharedLength(actions, game.actions);
  if (shared === actions.length) return goTo(shared);
  if (shared < game.actions.length) {
    return startFrom(actions, { branch: Math.min(shared, game.branch ?? shared), keepsParent: game.branch !== null });
  }
  Object.assign(game, { actions, ply: actions.length });
  refresh();
}

function undo() {
  if (!game.view?.isCurrent) return;
  const actions = game.actions.slice(0, lastOwnMove());
  const parent = keptGame(game.parent);
  // After several in a row, the way back leads to the whole game.
  const isUndone = parent && startsWith(parent.actions, game.actions);
  const branch = game.branch === null ? null : Math.min(game.branch, actions.length);
  startFrom(actions, { branch, keepsParent: isUndone || branch !== null });
}

function goTo(ply) {
  game.ply = Math.max(0, Math.min(ply, game.actions.length));
  refresh();
}

function faceTheSeat() {
  if (byId("seat").value !== "both") game.flipped = setup.near_side !== null && byId("seat").value !== String(setup.near_side);
}

// Who played a finished game stays as it was. The settings are then for the next one.
function changePlayers(event) {
  if (!game.result) game.players = chosenPlayers();
  if (event.target.id === "seat") faceTheSeat();
  refresh();
}

async function playTyped(event) {
  event.preventDefault();
  const view = game.view;
  try {
    if (!view?.isCurrent || view.is_chance || (view.moves.length && !isPersons(view.player))) throw new Error("it is not your move");
    const { actions, is_elsewhere, has_rolls } = await ask("/read", game.actions.slice(0, game.ply), { text: byId("typed").value });
    if (is_elsewhere) throw new Error('a position goes into the box under "Save and load"');
    if (has_rolls) throw new Error("the page rolls the dice");
    if (view !== game.view) return;
    byId("typed").value = "";
    play(...actions);
  } catch (error) {
    complain(error);
  }
}

const CLICKS = {
  first: () => goTo(0),
  back: () => goTo(game.ply - 1),
  forward: () => goTo(game.ply + 1),
  last: () => goTo(Infinity),
  undo,
  new: () => startFrom([], { dice: newDice() }),
  flip() {
    game.flipped = !game.flipped;
    refresh();
  },
  restore: () => keptGame(game.parent) && visit(keptGame(game.parent)),
};

for (const [id, onclick] of Object.entries(CLICKS)) byId(id).onclick = onclick;
for (const id of PLAYERS) byId(id).onchange = changePlayers;
for (const id of ["analyse", "heat"]) byId(id).onchange = refresh;
byId("typing").onsubmit = playTyped;
document.onkeydown = (event) => {
  const isTyping = event.target.matches("#typed, textarea, select");
  const control = KEYS[event.key?.toLowerCase()];
  if (isTyping || event.altKey || event.ctrlKey || event.metaKey || !control) return;
  event.preventDefault();
  byId(control).click();
};
window.onpopstate = ({ state }) => {
  // A game without moves is not kept.
  const blank = { id: state?.id ?? newId(), actions: [], players: chosenPlayers(), parent: game.id, branch: null, result: null };
  open(keptGame(state?.id) ?? blank);
};

byId("seat").append(...setup.players.map(({ ordinal, colour }, seat) => new Option(HAS_TWO ? ordinal : `${ordinal} (${colour})`, seat)));
byId("seat").append(new Option(HAS_TWO ? "both sides" : "all sides", "both"));
byId("agent").append(...Object.keys(setup.agents).map((name) => new Option(name)));
byId("level").append(...setup.levels.map((name) => new Option(name)));
byId("level").value = setup.levels.at(-1);
document.body.classList.toggle("no-policy", !setup.has_policy);
document.body.classList.toggle("no-analyst", !setup.has_analyst);
document.body.classList.toggle("many", !HAS_TWO);
connection.onChange = () => {
  showStatus();
  if (game.view?.isCurrent) showAnalysis();
};
setUpAnalysis({ play, goTo, isWaiting: () => !game.view.isCurrent || isServersTurn() });
setUpRecords(startFrom);
showGoals();
recall();
refresh().then(loadFromAddress);
