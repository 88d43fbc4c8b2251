// The board: choosing a move by pointer or keyboard, and the marks that are drawn over it.
import { byId, element, game, percent, setup, shape } from "/session.js";

const ARROWS = 3; // of the policy's likeliest moves
const REACH = 75; // from the middle of a site, in hundredths of a step: a square's corner is within it
const HEADINGS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const board = byId("board");

let offered = []; // the moves that the person may play
let onMove = null;
let selected = null;
let cursor = null; // the keyboard's site
let sites = []; // the outline of each site
let boxes = []; // and the rectangle around that

const centre = (site) => [boxes[site].x + boxes[site].width / 2, boxes[site].y + boxes[site].height / 2];
const needsOneClick = (move) => move.source < 0 || move.source === move.target;
const startOf = (move) => (needsOneClick(move) ? move.target : move.source);

export const siteName = (site) => sites[site].textContent;

// What a button says of a move that brings a piece onto the board or off it, and else nothing.
export function crossingName({ crossing, target, detail }) {
  return crossing && `${crossing === "enter" ? "Enter on" : "Bear off"} ${siteName(target)} ${detail}`.trim();
}

// In the middle of a turn or after a roll, the site of the one piece that can go on, or else null.
export function boundPiece(moves) {
  const { history, ply, player } = game.view;
  const starts = new Set(moves.filter((move) => move.target >= 0).map((move) => (needsOneClick(move) ? null : move.source)));
  return history[ply - 1]?.player === player && starts.size === 1 ? [...starts][0] : null;
}

export function showBoard(moves, play) {
  board.innerHTML = game.view.board;
  sites = [...board.querySelectorAll("[data-site]")];
  boxes = sites.map((outline) => outline.getBBox());
  board.firstChild.append(shape("g", { id: "heat-marks" }), shape("g", { id: "advice" }));
  for (const site of game.view.checked) {
    const [cx, cy] = centre(site);
    byId("heat-marks").append(shape("circle", { class: "check", cx, cy, r: 44 }));
  }
  if (setup.has_policy && byId("heat").checked) showHeat(game.view.moves);
  onMove = play;
  offer(moves);
}

export function offer(moves) {
  offered = moves.filter((move) => move.target >= 0);
  selected = offered.length ? boundPiece(offered) : null;
  board.classList.remove("nudging");
  showChoices([]);
}

// Points out a move, or none.
export function advise(action) {
  const move = game.view.moves.find((move) => move.action === action);
  byId("advice").replaceChildren(...(move?.target >= 0 ? [moveMark(move, "#16915a")] : []));
}

function moveMark(move, colour) {
  const [x, y] = centre(move.target);
  if (needsOneClick(move)) return shape("circle", { cx: x, cy: y, r: 36, fill: `${colour}55`, stroke: colour, "stroke-width": 9 });
  const [fromX, fromY] = centre(move.source);
  const neck = Math.hypot(x - fromX, y - fromY) - 42;
  const degrees = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  const points = `15,-7 ${neck},-7 ${neck},-20 ${neck + 32},0 ${neck},20 ${neck},7 15,7`;
  const transform = `translate(${fromX} ${fromY}) rotate(${degrees})`;
  return shape("polygon", { points, transform, fill: colour, stroke: "#fff", "stroke-width": 2, opacity: 0.9 });
}

function showHeat(moves) {
  const shares = sites.map(() => 0);
  for (const move of moves) if (move.target >= 0) shares[move.target] += move.chance;
  const most = Math.max(...shares);
  const marks = byId("heat-marks");
  marks.append(...moves.slice(0, ARROWS).filter((move) => !needsOneClick(move)).map((move) => moveMark(move, "#1558d6")));
  shares.forEach((share, site) => {
    if (share < 0.005) return;
    const [x, y] = centre(site);
    const fill = `hsl(24 95% ${92 - (34 * share) / most}%)`;
    const label = shape("text", { x, y: y + 8, "font-size": 23, "text-anchor": "middle" }, percent(share));
    marks.append(shape("circle", { cx: x, cy: y, r: 27, fill }), label);
  });
}

function describe(move) {
  const capture = { a: " (approach)", w: " (withdrawal)" }[/^[^:]*\d([aw])$/.exec(move.name)?.[1]];
  if (move.crossing) return [crossingName(move)];
  return [move.name + (capture ?? ""), ...(move.detail ? [" ", element("small", {}, move.detail)] : [])];
}

function showChoices(choices) {
  const starts = new Set(offered.flatMap((move) => [startOf(move), ...move.column]));
  const targets = new Set(offered.filter((move) => move.source === selected).map((move) => move.target));
  sites.forEach((outline, site) => {
    outline.classList.toggle("selected", site === selected || site === choices[0]?.target);
    outline.classList.toggle("target", targets.has(site));
    outline.classList.toggle("crossing", offered.some((move) => move.crossing && move.target === site));
    outline.classList.toggle("open", starts.has(site));
    outline.classList.toggle("movable", offered.some((move) => move.source === site && !needsOneClick(move)));
    outline.classList.toggle("cursor", site === cursor);
  });
  speak();
  const chooser = byId("chooser");
  if (chooser.querySelector(":focus-visible")) board.focus();
  chooser.hidden = !choices.length;
  chooser.replaceChildren(
    ...choices.map((move) => element("button", { className: "choice", onclick: () => onMove(move.action) }, ...describe(move))),
    element("button", { onclick: () => offer(offered) }, "Cancel"),
  );
  if (choices.length) chooser.firstChild.focus({ preventScroll: true });
}

const landingOf = (site) => offered.find((move) => move.column.includes(site))?.target ?? site;

function choose(pointed) {
  const site = landingOf(pointed);
  let choices = offered.filter((move) => move.source === selected && move.target === site);
  if (!choices.length) {
    // A piece that can leave is selected first. A second click on it plays a move of that site alone, if there is one.
    const isPickedUp = site !== selected && offered.some((move) => move.source === site && !needsOneClick(move));
    choices = isPickedUp ? [] : offered.filter((move) => needsOneClick(move) && move.target === site);
    // After a click on a piece that cannot move, those that can are pointed out.
    board.classList.toggle("nudging", !isPickedUp && !choices.length && site !== selected && game.view.pieces[site] >= 0);
    selected = isPickedUp ? site : choices.length ? null : boundPiece(offered);
  }
  if (choices.length === 1) onMove(choices[0].action);
  else showChoices(choices);
}

// Tells a screen reader what is under the cursor now. While the board is out of date, it says nothing new.
function speak() {
  if (cursor === null || !game.view?.isCurrent) return;
  const note = cursor === selected ? ", picked up" : sites[cursor].matches(".open, .target") ? ", can be chosen" : "";
  const words = `${siteName(cursor)}, ${game.view.stacks[cursor]}${game.view.checked.includes(cursor) ? ", in check" : ""}${note}`;
  if (byId("spoken").textContent !== words) byId("spoken").textContent = words;
}

function moveCursor(site) {
  cursor = site;
  showChoices([]);
}

// The site under the pointer, which includes the gaps between the circles, or null.
function siteAt(event) {
  if (event.target.dataset.site) return Number(event.target.dataset.site);
  if (!sites.length) return null;
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(board.firstChild.getScreenCTM().inverse());
  const distances = sites.map((_, site) => Math.hypot(centre(site)[0] - x, centre(site)[1] - y));
  const least = Math.min(...distances);
  return least <= REACH ? distances.indexOf(least) : null;
}

// The nearest site that way, where straying sideways counts double.
function siteTowards([right, down]) {
  const [fromX, fromY] = centre(cursor);
  const costs = sites.map((_, site) => {
    const [x, y] = centre(site);
    const ahead = (x - fromX) * right + (y - fromY) * down;
    return ahead > 10 ? ahead + 2 * Math.abs((x - fromX) * down - (y - fromY) * right) : Infinity;
  });
  const least = Math.min(...costs);
  return least < Infinity ? costs.indexOf(least) : cursor;
}

// A click must not take the focus, or the arrow keys would no longer step through the game.
board.onmousedown = (event) => {
  event.preventDefault();
  document.activeElement.blur();
};
board.onclick = (event) => siteAt(event) !== null && choose(siteAt(event));
board.onpointermove = board.onpointerleave = (event) => {
  const site = event.type === "pointermove" && event.pointerType === "mouse" ? siteAt(event) : null;
  sites.forEach((outline, other) => outline.classList.toggle("pointed", other === landingOf(site)));
  board.classList.toggle("can-choose", !!sites[site]?.matches(".open, .target"));
};
board.onfocus = () => sites.length && moveCursor(cursor ?? Math.floor(sites.length / 2));
board.parentElement.onkeydown = (event) => {
  if (!sites.length || event.altKey || event.ctrlKey || event.metaKey) return;
  cursor ??= Math.floor(sites.length / 2);
  if (event.key === "Escape") offer(offered);
  else if (event.target !== board) return event.stopPropagation();
  else if (event.key in HEADINGS) moveCursor(siteTowards(HEADINGS[event.key]));
  else if (event.key === "Enter" || event.key === " ") choose(cursor);
  else return;
  event.preventDefault();
  event.stopPropagation();
};
