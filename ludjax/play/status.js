// The line under the board: what has just happened, whose move it is, and how the game ended.
import { boundPiece, siteName } from "/board.js";
import { connection } from "/connection.js";
import { COLOURS, HAS_TWO, byId, countMoves, game, isPersons, setup, sideOf } from "/session.js";

const inARow = (words) => [words.slice(0, -1).join(", "), words.at(-1)].filter(Boolean).join(" and ");

// Splits a list where `key` changes.
function runsOf(items, key) {
  const runs = [];
  for (const item of items) {
    if (runs.length && key(runs.at(-1)[0]) === key(item)) runs.at(-1).push(item);
    else runs.push([item]);
  }
  return runs;
}

function rollWords(name) {
  const faces = name.split(":")[1].split(",").map(Number);
  return faces.length > 2 ? `${faces.join("+")} = ${faces.reduce((sum, face) => sum + face)}` : faces.join("-");
}

function deed({ name, is_roll, is_forced }) {
  if (is_roll) return `rolled ${rollWords(name)}`;
  return { pass: is_forced ? "had no move" : "passed", swap: "swapped sides" }[name] ?? "played";
}

// Tells what one player did in a row.
function turnWords(steps) {
  const words = (run) => (deed(run[0]) === "played" ? `played ${run.map((step) => step.name).join(", ")}` : deed(run[0]));
  const who = steps[0].name === "swap" ? "The second player" : COLOURS[steps[0].side];
  return `${who} ${inARow(runsOf(steps, deed).map(words))}. `;
}

// The mover's turn so far. If that is no more than a roll, the others' turns before it too.
function news() {
  const { history, player } = game.view;
  const turns = runsOf(history, (step) => step.player);
  const own = turns.at(-1)?.[0].player === player ? turns.splice(-1) : [];
  const others = turns.slice(turns.findLastIndex((steps) => steps[0].player === player) + 1).slice(1 - COLOURS.length);
  return [...(countMoves(own.flat()) ? [] : others), ...own].map(turnWords).join("");
}

function turn() {
  const { player, swapped, history, moves, is_chance } = game.view;
  const colour = COLOURS[sideOf(player, swapped)];
  if (is_chance) return `${colour} rolls…`;
  if (!isPersons(player)) {
    const thinking = HAS_TWO ? "Thinking…" : `${colour} is thinking…`;
    return game.hasReplied ? thinking : `${thinking} The first move may wait for compiling.`;
  }
  const last = history.at(-1);
  const mayPass = moves.some((move) => move.name === "pass");
  const isBoth = byId("seat").value === "both";
  const why = setup.has_dice ? " There is no move for this roll, so pass." : " The only move is to pass.";
  const duty = moves.length === 1 && mayPass ? why : "";
  if (last?.player !== player || last.is_roll) return news() + (isBoth ? `${colour} to move.` : `Your move, as ${colour}.`) + duty;
  const piece = setup.has_dice ? null : boundPiece(moves);
  if (piece === null) return `${news()}${isBoth ? `${colour}'s` : "Your"} turn goes on.${duty}`;
  return `${news()}The piece on ${siteName(piece)} ${mayPass ? "may go on, or pass to stop" : "must go on"}.`;
}

function outcome() {
  const { end, places } = game.view;
  const { seat } = game.players;
  if (seat === "both" || game.branch !== null) return `${end.result}.`;
  if (end.reward) return `${end.result}. ${end.reward > 0 === (seat === "0") ? "You won" : "You lost"}.`;
  return places[seat] && end.result !== "Draw" ? `${end.result}. You came ${places[seat]}.` : `${end.result}.`;
}

function status() {
  if (connection.isLost) return "The server does not answer. Start ludjax play again on this port, and the game goes on.";
  if (connection.fault) return "The game cannot go on.";
  if (!game.view) return "Loading…";
  const { player, swapped, history, end, ply, checked, is_chance } = game.view;
  const colour = COLOURS[sideOf(player, swapped)];
  const line = game.branch === null ? "" : "Side line. ";
  const check = checked.length ? ` ${colour} is in check.` : "";
  if (ply === history.length) return line + (end.result ? outcome() : turn() + check);
  const progress = `Move ${countMoves(history.slice(0, ply))} of ${countMoves(history)}`;
  return `${line}${progress}. ${colour} to ${is_chance ? "roll" : "move"}.${check}`;
}

export function showStatus() {
  const isAtEnd = game.view?.ply === game.view?.history.length;
  byId("status").textContent = status();
  byId("status").classList.toggle("trouble", connection.isLost || !!connection.fault);
  byId("reason").textContent = (isAtEnd && game.view?.reason) || "";
}
