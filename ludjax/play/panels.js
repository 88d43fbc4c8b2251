// What stands around the board: the status, the players, the moves, the goals and the policy's reasons.
import { boundPiece, siteName } from "/board.js";
import { ask, complain, connection } from "/connection.js";
import { earlierGames, isStorageRefused } from "/keeping.js";
import { COLOURS, byId, element, fill, game, isPersons, percent, setup, sideOf } from "/session.js";

const LIKELIEST = 8;
let explanations = 0; // counts the questions, so that a late answer is dropped

const dot = (side) => element("span", { className: `dot ${COLOURS[side].toLowerCase()}` });
const tally = (piece, words) =>
  element("span", { className: "tally", title: piece.name }, element("span", { innerHTML: piece.icon }), words);

function outcome() {
  const { result, reward } = game.view.end;
  const { seat } = game.players;
  if (!reward || seat === "both" || game.branch !== null) return `${result}.`;
  return `${result}. ${reward > 0 === (seat === "0") ? "You won" : "You lost"}.`;
}

function turn() {
  const { player, swapped, history, moves } = game.view;
  const colour = COLOURS[sideOf(player, swapped)];
  if (!isPersons(player)) return game.hasReplied ? "Thinking…" : "Thinking… The first move may wait for compiling.";
  const last = history.at(-1);
  const deed = last && ({ pass: "passed", swap: "swapped sides" }[last.name] ?? `played ${last.name}`);
  const news = last ? `${last.name === "swap" ? "The second player" : COLOURS[last.side]} ${deed}. ` : "";
  const mayPass = moves.some((move) => move.name === "pass");
  const isBoth = byId("seat").value === "both";
  const duty = moves.length === 1 && mayPass ? " The only move is to pass." : "";
  if (last?.player !== player) return news + (isBoth ? `${colour} to move.` : `Your move, as ${colour}.`) + duty;
  const piece = boundPiece(moves);
  if (piece === null) return `${news}${isBoth ? `${colour}'s` : "Your"} turn goes on.${duty}`;
  return `${news}The piece on ${siteName(piece)} ${mayPass ? "may go on, or pass to stop" : "must go on"}.`;
}

function status() {
  if (connection.isLost) return "The server does not answer. Start ludjax play again on this port, and the game goes on.";
  if (connection.fault) return "The game cannot go on.";
  if (!game.view) return "Loading…";
  const { player, swapped, history, end, ply, checked } = game.view;
  const colour = COLOURS[sideOf(player, swapped)];
  const line = game.branch === null ? "" : "Side line. ";
  const check = checked.length ? ` ${colour} is in check.` : "";
  if (ply < history.length) return `${line}Move ${ply} of ${history.length}. ${colour} to move.${check}`;
  return line + (end.result ? outcome() : turn() + check);
}

export function showStatus() {
  const isAtEnd = game.view?.ply === game.view?.history.length;
  byId("status").textContent = status();
  byId("status").classList.toggle("trouble", connection.isLost || !!connection.fault);
  byId("reason").textContent = (isAtEnd && game.view?.reason) || "";
}

function showSeat(id, side) {
  const { swapped, player, moves, pieces, hands, scores, count } = game.view;
  const { seat, agent, level } = game.players;
  const owner = sideOf(side, swapped);
  const name = ["both", String(owner)].includes(seat) ? "you" : setup.agents[agent] ? `${agent}, ${level}` : agent;
  const onBoard = pieces.filter((kind) => setup.pieces[kind]?.owner === side + 1).length;
  const held = hands.filter((hand) => hand.owner === side + 1);
  const parts = [element("span", {}, dot(side), element("b", {}, COLOURS[side]), ` ${name}`)];
  const score = (count?.scores ?? scores)?.[side];
  const grant = count?.grants[side] ? ` with ${count.grants[side]} ${count.grant_name}` : "";
  const when = count && moves.length ? " if it ended now" : "";
  if (score !== undefined) parts.push(element("span", { className: "score" }, element("b", {}, `Score ${score}`), grant, when));
  if (!count) parts.push(element("span", {}, `${onBoard} on the board`));
  const tallies = held.map((hand) => tally(setup.pieces[hand.piece], `×${hand.count}`));
  if (held.length) parts.push(element("span", { className: "row hand" }, "In hand", ...tallies));
  byId(id).replaceChildren(...parts);
  byId(id).classList.toggle("to-move", moves.length > 0 && owner === player);
}

function showHistory(goTo) {
  const { history, ply } = game.view;
  const buttons = history.map(({ name, side }, index) => {
    const button = element("button", { className: COLOURS[side].toLowerCase(), onclick: () => goTo(index + 1) }, name);
    button.classList.toggle("side-line", index >= (game.branch ?? Infinity));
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
  showStatus();
  showSeat("near-seat", Number(game.flipped));
  showSeat("far-seat", Number(!game.flipped));
  showHistory(goTo);
  if (setup.has_policy) showPolicy();
}

export function showEarlierGames(visit) {
  const row = (kept) => {
    const { actions, players, result, branch, time } = kept;
    const when = new Date(time).toLocaleString(undefined, { dateStyle: "short", timeStyle: "short" });
    const who = players.seat === "both" ? "both sides" : `${["first", "second"][players.seat]} against ${players.agent}`;
    const what = `${branch === null ? "" : "Side line: "}${result ?? "Unfinished"}, ${actions.length} move${actions.length === 1 ? "" : "s"}`;
    return element("button", { onclick: () => visit(kept) }, element("b", {}, what), element("span", { className: "aside" }, ` ${who}, ${when}`));
  };
  fill("earlier", earlierGames().map(row));
  byId("unkept").hidden = !isStorageRefused();
}

function goalsInWords() {
  const areAlike = JSON.stringify(setup.goals[0]) === JSON.stringify(setup.goals[1]);
  const lists = (areAlike ? [0] : [0, 1]).filter((side) => setup.goals[side].length).flatMap((side) => [
    element("b", {}, ...(areAlike ? [dot(0), dot(1), "Each side"] : [dot(side), COLOURS[side]])),
    element("ul", {}, ...setup.goals[side].map((text) => element("li", {}, text))),
  ]);
  const rest = lists.length ? "The game can also end in other ways." : "The description does not say in words how the game ends.";
  return setup.are_goals_whole && lists.length ? lists : [...lists, element("p", {}, rest)];
}

export function showGoals() {
  const marks = setup.has_goal_marks ? ["Bars or diamonds in a side's colour mark the sites that it heads for."] : [];
  const paragraphs = [...setup.rules_text, ...marks].map((text) => element("p", {}, text));
  byId("goals").append(...(setup.rules_text.length ? paragraphs : goalsInWords()));
  byId("goals-heading").textContent = setup.rules_text.length ? "Rules" : "Goals";
  const kinds = setup.pieces.filter((piece, index) => setup.pieces.findIndex((p) => p.name === piece.name) === index);
  if (kinds.length > 1) byId("goals").append(element("div", { id: "kinds" }, ...kinds.map((piece) => tally(piece, piece.name))));
  byId("end-rules").textContent = setup.end_rules;
}
