// What the page knows, how it asks the server, and what it keeps over a reload.
// The server escapes the fragments that are set as HTML: the board, the pieces and the explanation. All else is text.

export const byId = (id) => document.getElementById(id);
export const setup = JSON.parse(byId("setup").dataset.json);
export const COLOURS = ["White", "Black"];

export const game = {
  actions: [],
  ply: 0, // how many of the actions the board shows
  earlier: null, // the actions of a game that was left for another line
  isSideLine: false, // whether `actions` branched off from `earlier`
  hasReplied: false,
  flipped: false,
  view: null, // the server's account of the game, and of the position after `view.ply` moves
  analyses: [], // by ply
};

export const isPersons = (player) => ["both", String(player)].includes(byId("seat").value);
// A swap exchanges the colours, not the players.
export const sideOf = (player, swapped) => player ^ swapped;
export const percent = (share) => `${Math.round(100 * share)}%`;

export async function ask(path, actions, more = {}) {
  const body = JSON.stringify({ rules: setup.rules, actions, ...more });
  const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body }).catch(() => {
    throw new Error("the server does not answer. Start ludjax play again, and reload");
  });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { isRefusal: true });
  return answer;
}

export function complain(error, where = "notice") {
  byId(where).textContent = `Error: ${error.message}.`;
}

export function sharedLength(first, second) {
  const differs = first.findIndex((action, index) => action !== second[index]);
  return differs < 0 ? first.length : differs;
}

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

const KEY = `ludjax play, format 1, rules ${setup.rules}`;
const SELECTS = ["seat", "agent", "level"];
const BOXES = ["analyse", "heat"];

export function remember() {
  const { actions, ply, earlier, isSideLine, flipped } = game;
  const kept = { actions, ply, earlier, isSideLine, flipped };
  const controls = [...SELECTS.map((id) => [id, byId(id).value]), ...BOXES.map((id) => [id, byId(id).checked])];
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ ...kept, ...Object.fromEntries(controls) }));
  } catch {
    // A browser may forbid storage. The game goes on without it.
  }
}

export function recall() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY));
    const { actions, ply, earlier, isSideLine, flipped } = kept;
    Object.assign(game, { actions: [...actions], ply, earlier, isSideLine, flipped: !!flipped });
    for (const id of BOXES) byId(id).checked = kept[id];
    for (const id of SELECTS) if ([...byId(id).options].some((o) => o.value === kept[id])) byId(id).value = kept[id];
  } catch {
    // Nothing was kept.
  }
}
