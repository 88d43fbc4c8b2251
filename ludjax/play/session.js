// What the page knows, and how it makes elements.
// The server escapes the fragments that are set as HTML: the board, the pieces and the explanation. All else is text.

export const byId = (id) => document.getElementById(id);
export const setup = JSON.parse(byId("setup").dataset.json);
// The position that this page's games begin in, or "" for the first.
export const start = new URLSearchParams(location.search).get("position") ?? setup.start;
export const COLOURS = setup.players.map((player) => player.colour);
export const HAS_TWO = COLOURS.length === 2;

export const game = {
  id: null, // under which the browser keeps it
  actions: [], // with the rolls
  dice: null, // the seed of its rolls. Undo and side lines keep it, so they bring the same rolls again.
  ply: 0, // how many of the actions the board shows
  players: null, // {seat, agent, level}: who plays it, or who played it once it has a result
  result: null,
  parent: null, // the id of the game that was left for this one
  branch: null, // in a side line, how many moves it shares with its game
  marks: [], // by move: "", "?" or "??", once known
  hasReplied: false,
  flipped: setup.near_side === 1,
  view: null, // the server's account of the game, and of the position after `view.ply` moves
  analyses: [], // by ply
};

export const PLAYERS = ["seat", "agent", "level"];
export const chosenPlayers = () => Object.fromEntries(PLAYERS.map((id) => [id, byId(id).value]));
export const isOffered = (id, value) => [...byId(id).options].some((option) => option.value === value);

export function choose(players) {
  for (const id of PLAYERS) if (isOffered(id, players[id])) byId(id).value = players[id];
}

export const isPersons = (player) => ["both", String(player)].includes(byId("seat").value);
// A swap exchanges the colours, not the players.
export const sideOf = (player, swapped) => player ^ swapped;
export const nearSide = () => (setup.near_side ?? 0) ^ game.flipped; // of two
export const newDice = () => crypto.getRandomValues(new Uint32Array(1))[0];
export const countMoves = (history) => history.filter((step) => !step.is_roll).length;
export const percent = (share) => `${Math.round(100 * share)}%`;

export function sharedLength(first, second) {
  const differs = first.findIndex((action, index) => action !== second[index]);
  return differs < 0 ? first.length : differs;
}

export const startsWith = (actions, start) => sharedLength(start, actions) === start.length;

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Replaces the children, and keeps the keyboard's place among them.
export function fill(id, children) {
  const parent = byId(id);
  const focused = [...parent.children].indexOf(document.activeElement);
  parent.replaceChildren(...children);
  if (focused >= 0) (children[focused] ?? byId("board")).focus({ preventScroll: true });
}
