// The page's end of the scanner's dialogue. The server decides everything (hp110_panel/dialogue/).
// This sends it each event in turn, keeps the state that comes back, and draws the open question.

import { el, figures } from "../shared/dom.js";
import { machine } from "./machine.js";
import { say, sound } from "./messages.js";
import { people, person, signIn } from "./person.js";
import { post } from "./server.js";
import { isOwnSheetOnTop, ownSheet, showQuestion } from "./sheets.js";

const AT_REST = { question: null, asks_name: false, held: null, astray: false };

/** @type {Models.Dialogue} The dialogue's state. It is stored, so a reload loses no question. */
let dialogue = JSON.parse(sessionStorage.getItem("dialogue") ?? "null") ?? AT_REST;
let drawn = "";
let queue = Promise.resolve();
/** @type {(() => void)[]} */
let waitingForName = [];

/**
 * Runs `work` after all earlier events, since a scanner is quicker than the server.
 * @type {<Result>(work: () => Promise<Result>) => Promise<Result>}
 */
function inTurn(work) {
  const result = queue.then(work);
  queue = result.then(() => {}, reportError);
  return result;
}

/** Opens a question for a button. With an `answer`, that is given at once. */
export function ask(question, answer = "") {
  return inTurn(() => send({ kind: "opened", question, answer: answer || null }));
}

/** Asks "Who are you?", and resolves once that is answered or cancelled. */
export async function askWho() {
  await ask({ kind: "name" });
  if (dialogue.asks_name) await new Promise((resolve) => waitingForName.push(() => resolve(null)));
}

/** Asks the server to close the open question if its board or its job is gone. */
export function reviewQuestion() {
  return inTurn(async () => {
    if (dialogue.question || dialogue.asks_name) await send({ kind: "changed" });
  });
}

/** Sends a scan. It resolves to the outcome, or to undefined if the server did not answer. */
export function scanned(text, byHand) {
  return inTurn(async () => {
    const event = { kind: "scanned", text, by_hand: byHand };
    if (ownSheet?.about.yieldsToScans && !byHand) ownSheet.end(null);
    const turn = await (isOwnSheetOnTop() ? sendBesideOwnSheet(event) : send(event));
    return turn?.outcome;
  });
}

/**
 * Sends a scan that came while one of the page's own sheets is on top. The server does not know
 * that sheet, so it is told of a question that takes text, or of one that takes nothing.
 */
async function sendBesideOwnSheet(event) {
  const question = { kind: ownSheet?.input ? "free_text" : "confirmation" };
  /** @type {Models.Turn | null} */
  const turn = await post("scan", { dialogue: { question }, event, person: person() });
  if (turn) tell(turn);
  return turn;
}

async function send(event) {
  const board = machine.boardId;
  /** @type {Models.Turn | null} */
  const turn = await post("scan", { dialogue, event, person: person() });
  if (!turn) {
    // The scan that was lost may have been another slot.
    if (event.kind === "scanned") keep({ ...dialogue, astray: isAboutAReel() });
    return null;
  }
  const wasAboutAReel = isAboutAReel();
  const wasHolding = dialogue.held !== null;
  keep(turn.dialogue);
  const isSilent = event.kind === "changed" && !turn.text;
  // "The board in the machine is SN-1" must not stand beside the next board.
  const isAboutTheBoard = !wasAboutAReel && (turn.person === null || wasHolding);
  if (!isSilent) tell(turn, isAboutTheBoard ? board : null);
  const isNewQuestion = draw(turn.sheet);
  const isOnlyTheSlot = dialogue.question?.kind === "slot" && !dialogue.asks_name;
  if (isNewQuestion && !isOnlyTheSlot && event.kind === "scanned") sound("asked");
  if (!dialogue.asks_name) {
    for (const resume of waitingForName) resume();
    waitingForName = [];
  }
  return turn;
}

const isAboutAReel = () => dialogue.question !== null && "draft" in dialogue.question;

function keep(state) {
  dialogue = state;
  sessionStorage.setItem("dialogue", JSON.stringify(state));
}

/** @type {(turn: Models.Turn, board?: string | null) => void} */
function tell({ outcome, text, person: name }, board = null) {
  // Signing in again also keeps the person signed in for longer.
  signIn(name ?? person());
  if (outcome !== "typing") say(text, outcome, board);
}

/**
 * Draws the question, and returns whether it is a new one. An unchanged question is not drawn
 * again, so it keeps what was typed.
 * @param {Models.Sheet | null} sheet
 */
function draw(sheet) {
  const isOpen = dialogue.question !== null || dialogue.asks_name;
  const drawing = JSON.stringify(sheet);
  if (drawing === drawn || (isOpen && !sheet)) return false;
  drawn = drawing;
  if (!sheet) {
    showQuestion(null);
    return false;
  }
  const { title, text, facts, prompt, choices, entry } = sheet;
  const answer = (event) =>
    inTurn(async () => {
      // A scan that came just before the tap may have put another question there.
      if (drawn === drawing) await send(event);
    });
  showQuestion({
    title,
    body: [
      text !== "" && el("p", text),
      Object.keys(facts).length > 0 && el("dl.facts", figures(facts)),
      prompt !== "" && el("p.prompt", prompt),
    ],
    choices: choices.map(({ answer: value, label, tone }) => ({ value, label, tone })),
    entry: entry && { ...entry, offers: dialogue.asks_name ? people() : [] },
    onChoice: (value) => answer({ kind: "tapped", answer: value ?? "cancel" }),
    onText: (typed) => answer({ kind: "entered", text: typed }),
  });
  return true;
}
