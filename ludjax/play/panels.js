// What stands around the board: the status, the players, the moves, the goals and the policy's reasons.
import { COLOURS, ask, byId, complain, element, fill, game, isPersons, percent, setup, sideOf } from "/session.js";

const LIKELIEST = 8;
let explanations = 0; // counts the questions, so that a late answer is dropped

const dot = (side) => element("span", { className: `dot ${COLOURS[side].toLowerCase()}` });
const tally = (piece, words) =>
  element("span", { className: "tally", title: piece.name }, element("span", { innerHTML: piece.icon }), words);

function status() {
  const { player, swapped, history, moves, end, ply } = game.view;
  const colour = COLOURS[sideOf(player, swapped)];
  const seat = byId("seat").value;
  if (ply < history.length) return `Move ${ply} of ${history.length}. ${colour} to move.`;
  if (end.result) {
    if (!end.reward || seat === "both") return `${end.result}.`;
    return `${end.result}. ${end.reward > 0 === (seat === "0") ? "You won" : "You lost"}.`;
  }
  if (!isPersons(player)) return game.hasReplied ? "Thinking…" : "Thinking… The first move may wait for compiling.";
  const last = history.at(-1);
  const deed = last && ({ pass: "passed", swap: "swapped sides" }[last.name] ?? `played ${last.name}`);
  const news = last ? `${last.name === "swap" ? "The second player" : COLOURS[last.side]} ${deed}. ` : "";
  const duty = moves.length === 1 && moves[0].name === "pass" ? " The only move is to pass." : "";
  return news + (seat === "both" ? `${colour} to move.` : `Your move, as ${colour}.`) + duty;
}

function showSeat(id, side) {
  const { swapped, player, moves, pieces, hands, scores } = game.view;
  const owner = sideOf(side, swapped);
  const agent = byId("agent").value + (byId("level").disabled ? "" : `, ${byId("level").value}`);
  const onBoard = pieces.filter((kind) => setup.pieces[kind]?.owner === side + 1).length;
  const held = hands.filter((hand) => hand.owner === side + 1);
  const parts = [element("span", {}, dot(side), element("b", {}, COLOURS[side]), ` ${isPersons(owner) ? "you" : agent}`)];
  if (scores) parts.push(element("b", { className: "score" }, `Score ${scores[side]}`));
  parts.push(element("span", {}, `${onBoard} on the board`));
  const tallies = held.map((hand) => tally(setup.pieces[hand.piece], `×${hand.count}`));
  if (held.length) parts.push(element("span", { className: "row hand" }, "In hand", ...tallies));
  byId(id).replaceChildren(...parts);
  byId(id).classList.toggle("to-move", moves.length > 0 && owner === player);
}

function showHistory(goTo) {
  const { history, ply } = game.view;
  const buttons = history.map(({ name, side }, index) => {
    const button = element("button", { className: COLOURS[side].toLowerCase(), onclick: () => goTo(index + 1) }, name);
    button.dataset.number = index + 1;
    button.setAttribute("aria-current", index + 1 === ply);
    button.tabIndex = index + 1 === Math.max(ply, 1) ? 0 : -1; // one stop for Tab, however long the game
    return button;
  });
  const list = byId("history");
  const hadFocus = list.contains(document.activeElement);
  list.replaceChildren(...buttons);
  const current = buttons[Math.max(ply - 1, 0)];
  if (hadFocus) current?.focus({ preventScroll: true });
  if (current) list.scrollTop = current.offsetTop - list.clientHeight / 2;
}

async function explain(actions, action) {
  const asked = ++explanations;
  const html = action === undefined ? "" : (await ask("/why", actions, { action })).html;
  if (asked === explanations) byId("why").innerHTML = html;
}

function showPolicy() {
  const { moves, ply } = game.view;
  const actions = game.actions.slice(0, ply);
  const button = (move) =>
    element("button", { onclick: () => explain(actions, move.action).catch(complain) }, `${move.name} ${percent(move.chance)}`);
  fill("likeliest", moves.slice(0, LIKELIEST).map(button));
  explain(actions.slice(0, -1), actions.at(-1)).catch(complain);
}

export function showPanels(goTo) {
  byId("status").textContent = status();
  showSeat("near-seat", Number(game.flipped));
  showSeat("far-seat", Number(!game.flipped));
  showHistory(goTo);
  if (setup.has_policy) showPolicy();
}

export function showGoals() {
  const areAlike = JSON.stringify(setup.goals[0]) === JSON.stringify(setup.goals[1]);
  for (const side of areAlike ? [0] : [0, 1]) {
    const sentences = setup.goals[side].length ? setup.goals[side] : ["No end rule follows this side's moves."];
    const heading = areAlike ? [dot(0), dot(1), "Each side"] : [dot(side), COLOURS[side]];
    byId("goals").append(element("b", {}, ...heading), element("ul", {}, ...sentences.map((text) => element("li", {}, text))));
  }
  const kinds = setup.pieces.filter((piece, index) => setup.pieces.findIndex((p) => p.name === piece.name) === index);
  if (kinds.length > 1) byId("goals").append(element("div", { id: "kinds" }, ...kinds.map((piece) => tally(piece, piece.name))));
  byId("end-rules").textContent = setup.end_rules;
}
