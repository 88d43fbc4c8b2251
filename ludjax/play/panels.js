// What stands around the board: the players, the moves, the goals and the policy's reasons.
import { ask, complain } from "/connection.js";
import { earlierGames, isStorageRefused } from "/keeping.js";
import { COLOURS, HAS_TWO, byId, element, fill, game, nearSide, percent, setup, sideOf } from "/session.js";
import { showStatus } from "/status.js";

const LIKELIEST = 8;
let explanations = 0; // counts the questions, so that a late answer is dropped

const dot = (side) => element("span", { className: "dot", title: COLOURS[side], style: `background: ${setup.players[side].fill}` });
const SIDES = [...COLOURS.keys()];
const tally = (piece, words) =>
  element("span", { className: "tally", title: piece.name }, element("span", { innerHTML: piece.icon }), words);

function handOf(owner, words) {
  const tallies = game.view.hands.filter((held) => held.owner === owner).map((held) => tally(held, `×${held.count}`));
  return tallies.length ? [element("span", { className: "row hand" }, words, ...tallies)] : [];
}

function seatOf(side) {
  const { swapped, player, moves, is_chance, on_board, scores, count, places } = game.view;
  const { seat, agent, level } = game.players;
  const owner = sideOf(side, swapped);
  const isPlaying = moves.length > 0 || is_chance;
  const name = ["both", String(owner)].includes(seat) ? "you" : setup.agents[agent] ? `${agent}, ${level}` : agent;
  const parts = [element("span", {}, dot(side), element("b", {}, COLOURS[side]), ` ${name}`)];
  const partners = SIDES.filter((other) => other !== side && setup.players[other].team === setup.players[side].team);
  if (partners.length) parts.push(element("span", {}, `with ${partners.map((other) => COLOURS[other]).join(" and ")}`));
  if (places[side]) parts.push(element("b", { className: "place" }, `came ${places[side]}`));
  const score = (count?.scores ?? scores)?.[side];
  const grant = count?.grants[side] ? ` with ${count.grants[side]} ${count.grant_name}` : "";
  const when = count && isPlaying ? " if it ended now" : "";
  if (score !== undefined) parts.push(element("span", { className: "score" }, element("b", {}, `Score ${score}`), grant, when));
  if (!count && on_board[side] !== null) parts.push(element("span", {}, `${on_board[side]} on the board`));
  return element("div", { className: isPlaying && owner === player ? "seat to-move" : "seat" }, ...parts, ...handOf(side + 1, "In hand"));
}

function showSeats() {
  const near = HAS_TWO ? nearSide() : Number(game.players.seat) || 0;
  const shared = handOf(0, "Shared").map((hand) => element("div", { className: "seat" }, hand));
  byId("near-seat").replaceChildren(seatOf(near));
  byId("far-seat").replaceChildren(...SIDES.filter((side) => side !== near).map(seatOf), ...shared);
}

function showHistory(goTo) {
  const { history, ply } = game.view;
  let number = 0;
  const buttons = history.map(({ name, side, is_roll }, index) => {
    const className = is_roll ? "roll" : HAS_TWO ? COLOURS[side].toLowerCase() : "";
    const button = element("button", { className, onclick: () => goTo(index + 1) }, ...(HAS_TWO ? [] : [dot(side)]), name);
    button.classList.toggle("side-line", index >= (game.branch ?? Infinity));
    button.dataset.number = is_roll ? "" : ++number;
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
  const { moves, ply, history } = game.view;
  const actions = game.actions.slice(0, ply);
  const button = (move) =>
    element("button", { onclick: () => explain(actions, move.action).catch(complain) }, `${move.name} ${percent(move.chance)}`);
  fill("likeliest", moves.slice(0, LIKELIEST).map(button));
  const last = history.slice(0, ply).findLastIndex((step) => !step.is_roll);
  explain(actions.slice(0, last), actions[last]).catch(complain);
}

export function showPanels(goTo) {
  showStatus();
  showSeats();
  showHistory(goTo);
  if (setup.has_policy) showPolicy();
}

export function showEarlierGames(visit) {
  const row = (kept) => {
    const { actions, players, result, branch, time } = kept;
    const when = new Date(time).toLocaleString(undefined, { dateStyle: "short", timeStyle: "short" });
    const who = players.seat === "both" ? `${HAS_TWO ? "both" : "all"} sides` : `${setup.players[players.seat].ordinal} against ${players.agent}`;
    const steps = setup.has_dice ? "moves and rolls" : actions.length === 1 ? "move" : "moves";
    const what = `${branch === null ? "" : "Side line: "}${result ?? "Unfinished"}, ${actions.length} ${steps}`;
    return element("button", { onclick: () => visit(kept) }, element("b", {}, what), element("span", { className: "aside" }, ` ${who}, ${when}`));
  };
  fill("earlier", earlierGames().map(row));
  byId("unkept").hidden = !isStorageRefused();
}

function goalsInWords() {
  const areAlike = new Set(setup.goals.map((goal) => JSON.stringify(goal))).size === 1;
  const lists = (areAlike ? [0] : SIDES).filter((side) => setup.goals[side].length).flatMap((side) => [
    element("b", {}, ...(areAlike ? [...SIDES.map(dot), "Each side"] : [dot(side), COLOURS[side]])),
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
