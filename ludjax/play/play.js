"use strict";
// The server escapes the two fragments that are set as HTML: the board and the explanation. All else is set as text.

const byId = (id) => document.getElementById(id);
const seat = () => Number(byId("seat").value);
const COLOURS = ["white", "black"];
const CANDIDATES = 12;

let played = []; // {action, player}
let view = null; // the server's account of the position; null while it is not the person's turn
let selected = null;
let turn = 0; // counts changes, so that an answer to an older question is dropped

async function ask(path, more = {}, moves = played) {
  const asked = turn;
  const body = JSON.stringify({ actions: moves.map((move) => move.action), ...more });
  const response = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body });
  const answer = await response.json();
  if (asked !== turn) throw new DOMException("overtaken", "AbortError");
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function complain(error) {
  if (error.name !== "AbortError") byId("status").textContent = `Error: ${error.message}`;
}

async function advance() {
  turn += 1;
  view = selected = null;
  document.body.dataset.state = "busy";
  showOffers();
  try {
    for (;;) {
      const position = await ask("/position", { heat: byId("heat").checked });
      show(position);
      if (position.rewards || position.player === seat()) {
        view = position;
        showOffers();
        document.body.dataset.state = position.rewards ? "over" : "ready";
        return;
      }
      const { action } = await ask("/reply", { agent: byId("agent").value });
      if (position.has_policy) await explain(action);
      played.push({ action, player: position.player });
    }
  } catch (error) {
    complain(error);
  }
}

async function explain(action) {
  byId("why").innerHTML = (await ask("/why", { action })).html;
}

function button(label, onclick) {
  return Object.assign(document.createElement("button"), { textContent: label, onclick });
}

function show(position) {
  // A swap exchanges the colours, not the seats.
  const colour = COLOURS[position.player === seat() ? position.side : 1 - position.side];
  const waiting = position.player === seat() ? `Your move. You are ${colour}.` : "Thinking…";
  const result = position.rewards && ["You lost.", "A draw.", "You won."][Math.sign(position.rewards[seat()]) + 1];
  byId("status").textContent = result || waiting;
  byId("board").innerHTML = position.board;
  byId("history").textContent = position.history.join(" ");
  for (const element of document.querySelectorAll(".needs-policy")) element.hidden = !position.has_policy;
}

const needsOneClick = (move) => move.source < 0 || move.source === move.target;

function showOffers(choices = []) {
  const moves = view ? view.moves : [];
  for (const element of document.querySelectorAll("[data-site]")) {
    const site = Number(element.dataset.site);
    const starts = (move) => (needsOneClick(move) ? move.target : move.source) === site;
    element.classList.toggle("selected", site === selected);
    element.classList.toggle("target", moves.some((move) => move.source === selected && move.target === site));
    element.classList.toggle("open", moves.some(starts));
  }
  for (const name of ["pass", "swap"]) byId(name).disabled = !moves.some((move) => move.name === name);
  byId("undo").disabled = !played.some((move) => move.player === seat());
  byId("choices").replaceChildren(...choices.map((move) => button(describe(move), () => play(move))));
  const likeliest = moves.slice(0, CANDIDATES);
  byId("candidates").replaceChildren(
    ...likeliest.map((move) => button(`${move.name} ${move.chance}`, () => explain(move.action).catch(complain))),
  );
}

function describe(move) {
  const capture = { a: " (approach)", w: " (withdrawal)" }[/\d([aw])$/.exec(move.name)?.[1]];
  return move.name + (capture ?? "");
}

function play(move) {
  played.push({ action: move.action, player: view.player });
  advance();
}

function click(site) {
  let choices = view.moves.filter((move) => move.source === selected && move.target === site);
  if (!choices.length) {
    choices = view.moves.filter((move) => needsOneClick(move) && move.target === site);
    const canLeave = view.moves.some((move) => move.source === site && !needsOneClick(move));
    selected = canLeave && site !== selected ? site : null;
    if (canLeave) return showOffers(choices);
  }
  if (choices.length === 1) play(choices[0]);
  else showOffers(choices);
}

function rewind(length) {
  played = played.slice(0, length);
  byId("why").replaceChildren();
  advance();
}

byId("board").onclick = (event) => {
  if (view && event.target.dataset.site) click(Number(event.target.dataset.site));
};
for (const name of ["pass", "swap"]) byId(name).onclick = () => play(view.moves.find((move) => move.name === name));
byId("undo").onclick = () => rewind(played.findLastIndex((move) => move.player === seat()));
byId("new").onclick = byId("seat").onchange = () => rewind(0);
byId("heat").onchange = advance;
advance();
