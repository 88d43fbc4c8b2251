// Saving and loading a game as text.
import { ask, complain } from "/connection.js";
import { HAS_TWO, byId, element, game, isOffered, newDice, setup, start } from "/session.js";

const LARGEST_FILE = 500_000; // bytes; in Base64, the server takes little more

let startFrom = null; // (actions, { players, dice })

const tell = (notes) => (byId("record-notes").textContent = notes.join(" "));

const withRecord = (work) => () => {
  byId("record-notice").textContent = "";
  tell([]);
  work().catch((error) => complain(error, "record-notice"));
};

async function save() {
  const { seat, agent, level } = game.players;
  const isSideLine = game.branch !== null;
  byId("record").value = (await ask("/save", game.actions, { seat, agent, ...(setup.has_dice && { dice: game.dice }), ...(setup.agents[agent] && { level }) })).text;
  if (isSideLine) tell(['This is the side line. To save the game itself, press "Back to the game" first.']);
}

async function load(source) {
  const { actions, players, dice, notes, text, ...origin } = await ask("/read", [], source);
  if (!text.trim()) throw new Error("there is no text to load");
  // Each position that games begin in has a page of its own, which then loads the text.
  if (origin.is_elsewhere) return location.assign(`/?position=${encodeURIComponent(origin.start)}#${encodeURIComponent(text)}`);
  byId("record").value = text;
  if (!players.seat) notes.push(`The text names no side as yours, so you move for ${HAS_TWO ? "both" : "all"}.`);
  for (const [id, name] of [["agent", "opponent"], ["level", "level"]]) {
    if (players[id] && !isOffered(id, players[id])) notes.push(`This page has no ${name} "${players[id]}", so "${byId(id).value}" takes over.`);
  }
  startFrom(actions, { players: { seat: "both", ...players }, dice: dice ?? newDice() });
  tell(notes);
}

async function loadText() {
  const text = byId("record").value;
  if (!text.trim()) throw new Error("paste a game into the box first");
  if (new Blob([JSON.stringify(text)]).size > LARGEST_FILE) throw new Error("this text is too long to be a saved game");
  await load({ text });
}

async function download() {
  await save();
  const href = URL.createObjectURL(new Blob([byId("record").value], { type: "text/plain" }));
  element("a", { href, download: `${setup.name.replace(/[^\p{L}\p{N}]+/gu, "_")}.txt` }).click();
  URL.revokeObjectURL(href);
}

// The server works out the encoding, as it does for every file.
async function openFile() {
  const [file] = byId("file").files;
  byId("file").value = ""; // so that the same file can be opened again
  try {
    if (file.size > LARGEST_FILE) throw new Error(`a saved game has at most ${LARGEST_FILE.toLocaleString("en")} bytes`);
    const bytes = new Uint8Array(await file.arrayBuffer());
    await load({ file: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) });
  } catch (error) {
    throw new Error(`${file.name}: ${error.message}`);
  }
}

export function setUpRecords(given) {
  startFrom = given;
  byId("save").onclick = withRecord(save);
  byId("load").onclick = withRecord(loadText);
  byId("download").onclick = withRecord(download);
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = withRecord(openFile);
  byId("show-position").onclick = () => (byId("record").value = game.view?.text ?? "");
  byId("from-the-start").hidden = !start;
}

export function loadFromAddress() {
  const handed = location.hash.slice(1);
  if (!handed) return;
  history.replaceState(history.state, "", location.search);
  withRecord(async () => load({ text: decodeURIComponent(handed) }))();
}
