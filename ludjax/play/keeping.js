// What the browser keeps: this tab's game and settings over a reload, and earlier games over a closed tab too.
// A kept game only ever grows. Whatever would take moves from it makes another, so nothing is lost.
import { PLAYERS, byId, choose, game, newDice, setup, start, startsWith } from "/session.js";

const MOST_KEPT = 50;
const FROM = start && `, from ${start}`;
const TAB = `ludjax play, format 1, rules ${setup.rules}${FROM}`;
const SHELF = `ludjax play, game, format 1, rules ${setup.rules}${FROM}: `;
const BOXES = ["analyse", "heat"];

const unstored = new Map(); // the games that the browser refused to store

export const newId = () => crypto.randomUUID();
export const isStorageRefused = () => unstored.size > 0;

// A browser may forbid storage, or have it full.
function attempt(work, otherwise) {
  try {
    return work();
  } catch {
    return otherwise;
  }
}

export function keptGame(id) {
  const kept = unstored.get(id) ?? attempt(() => JSON.parse(localStorage.getItem(SHELF + id)));
  return Array.isArray(kept?.actions) ? kept : null;
}

// The latest first.
function allKept() {
  const keys = attempt(() => Object.keys(localStorage), []).filter((key) => key.startsWith(SHELF));
  const ids = new Set([...keys.map((key) => key.slice(SHELF.length)), ...unstored.keys()]);
  return [...ids].map(keptGame).filter(Boolean).sort((a, b) => b.time - a.time);
}

// Whether another game has all of this one's moves and more, as after Undo.
const isPartOfAnother = (kept, all) =>
  all.some((other) => other.actions.length > kept.actions.length && other.players.seat === kept.players.seat && startsWith(other.actions, kept.actions));

export function earlierGames() {
  const all = allKept();
  return all.filter((kept) => kept.id !== game.id && !isPartOfAnother(kept, all));
}

function makeRoom() {
  const all = allKept();
  if (all.length <= MOST_KEPT) return;
  const spareness = (kept) => ([game.id, game.parent].includes(kept.id) ? -1 : isPartOfAnother(kept, all) ? 2 : Number(kept.branch !== null));
  for (const { id } of all.sort((a, b) => spareness(a) - spareness(b)).slice(MOST_KEPT)) {
    unstored.delete(id);
    attempt(() => localStorage.removeItem(SHELF + id));
  }
}

function shelve({ id, actions, dice, players, parent, branch, marks, result }) {
  const old = keptGame(id);
  const time = old?.actions.length === actions.length ? old.time : Date.now();
  const kept = { id, actions, dice, players, parent, branch, marks: [...marks], result, time };
  const isStored = attempt(() => (localStorage.setItem(SHELF + id, JSON.stringify(kept)), true), false);
  if (isStored) unstored.delete(id);
  else unstored.set(id, kept);
  if (!old) makeRoom();
}

export function remember() {
  // Another tab may have gone on with this game.
  if (!startsWith(game.actions, keptGame(game.id)?.actions ?? [])) game.id = newId();
  if (game.actions.length) shelve(game);
  const { view, analyses, hasReplied, ...kept } = game;
  const controls = [...PLAYERS.map((id) => [id, byId(id).value]), ...BOXES.map((id) => [id, byId(id).checked])];
  attempt(() => sessionStorage.setItem(TAB, JSON.stringify({ ...kept, ...Object.fromEntries(controls) })));
  if (history.state?.id !== game.id) history.replaceState({ id: game.id }, "");
}

export function recall() {
  const kept = attempt(() => JSON.parse(sessionStorage.getItem(TAB)));
  // Going back to the page from another one leads to the game that this entry of the history had.
  const visited = history.state?.id !== kept?.id && keptGame(history.state?.id);
  const players = Object.fromEntries(PLAYERS.map((id) => [id, kept?.[id] ?? byId(id).value]));
  Object.assign(game, { id: newId(), dice: newDice(), players });
  if (Array.isArray(kept?.actions)) {
    for (const key of Object.keys(game)) if (key in kept) game[key] = kept[key];
    for (const id of BOXES) byId(id).checked = kept[id];
    // An older release kept one earlier game, beside the current one.
    if (kept.earlier) {
      game.parent = newId();
      shelve({ id: game.parent, actions: kept.earlier, players, parent: null, branch: null, marks: [], result: null });
    }
  }
  if (visited) {
    const { time, ...itself } = visited;
    Object.assign(game, itself, { ply: visited.actions.length });
  }
  choose(visited ? visited.players : players);
}
