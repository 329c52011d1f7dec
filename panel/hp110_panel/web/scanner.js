// Turns a scanner's keys into scans. A scanner types like a keyboard, wherever the focus is.
//
// The keys go into the scanner's line or, while a sheet has a field, into that. A scan is then
// taken out of the field again, so that what a person had typed there stays as it was.

import { byId } from "../shared/dom.js";
import { scanned } from "./dialogue.js";
import { machine } from "./machine.js";
import { say } from "./messages.js";
import { ownSheet, topSheet, type } from "./sheets.js";

// A scanner's keys come quicker than this, and a person's slower.
const SCANNER_KEY_MS = 60;
// After a pause this long in a field, the next key may be the first of a scan.
const PAUSE_MS = 1000;
// What was typed and never ended must not become the start of the next scan.
const FORGOTTEN_MS = 5000;
// A Tab inside a label separates its fields. If nothing follows for this long, it ended the label.
const AFTER_LAST_TAB_MS = 400;
// A scanner types a label's separators as Ctrl with these keys, or as these keys alone.
const CONTROLS = { "]": "\x1d", "^": "\x1e", 6: "\x1e", d: "\x04" };
const SEPARATORS = { F8: "\x1d", Tab: "\t" };
const RETURNS = ["m", "j"];
const MODIFIERS = ["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock", "NumLock", "Dead"];

const line = /** @type {HTMLInputElement} */ (byId("scan"));
/**
 * The keys that may be one scan: the input that they go to, what it held before, and their times.
 * @type {{ input: HTMLInputElement, before: string, times: number[] } | null}
 */
let run = null;
let endedAt = -Infinity;
let timer;

const textOf = ({ input, before }) => input.value.slice(before.length);

addEventListener("keydown", (event) => {
  const { key, ctrlKey, altKey, metaKey } = event;
  const isControl = ctrlKey && !altKey;
  const isReturn = key === "Enter" || (isControl && RETURNS.includes(key.toLowerCase()));
  const separator = isControl ? CONTROLS[key.toLowerCase()] : SEPARATORS[key];
  // Ctrl with Alt is AltGr, which types a character.
  const isText = key.length === 1 && ctrlKey === altKey && !metaKey;
  // Ctrl+J would open the browser's downloads, also as the second half of a line's end.
  if (isControl && isReturn) event.preventDefault();
  if (MODIFIERS.includes(key)) return;
  keepRunInSight();
  if (isText) takeKey(event);
  else if (isReturn || (key === "Tab" && !isInsideALabel())) endWith(event);
  else if (separator) takeSeparator(event, separator);
  else if (run?.input !== line) run = null;
});

// A character that has no key, and text that is pasted, come without a keydown.
addEventListener("beforeinput", ({ target, inputType, timeStamp }) => {
  const input = target === line ? line : topSheet()?.input;
  if (run || target !== input || !inputType.startsWith("insert")) return;
  if (input) run = { input, before: input.value, times: [timeStamp] };
});

// A key on the screen changes the field, so the scanner's keys start anew after it.
addEventListener("pointerdown", () => {
  if (run?.input !== line) run = null;
});

/** Moves the keys so far to the scanner's line, if an earlier scan has closed their sheet. */
function keepRunInSight() {
  if (!run || run.input === line || (run.input.isConnected && machine.isReachable)) return;
  line.value = textOf(run);
  run.input.value = run.before;
  run = { ...run, input: line, before: "" };
}

function takeKey({ key, timeStamp }) {
  const field = machine.isReachable ? topSheet()?.input : null;
  const hasPaused = run && run.input !== line && timeStamp - (run.times.at(-1) ?? 0) > PAUSE_MS;
  if (!run || hasPaused) {
    // A space on a button presses it.
    if (key === " " && !field) return;
    const input = field ?? line;
    const isAtTheEnd = input.selectionStart === input.value.length;
    // Someone who is correcting the middle of a text is no scanner.
    if (document.activeElement === input && !isAtTheEnd) return;
    run = { input, before: input === line ? "" : input.value, times: [] };
  }
  run.times.push(timeStamp);
  if (document.activeElement !== run.input) {
    run.input.focus();
    run.input.setSelectionRange(run.input.value.length, run.input.value.length);
  }
  after(FORGOTTEN_MS, forget);
}

function takeSeparator(event, separator) {
  if (!run) return;
  event.preventDefault();
  run.input.value += separator;
  run.times.push(event.timeStamp);
  if (separator === "\t") after(AFTER_LAST_TAB_MS, end);
}

/** Says whether the keys so far are a 2D label that has more to come. */
function isInsideALabel() {
  const text = run ? textOf(run) : "";
  const hasItsTrailer = text.endsWith("\x04") || text.endsWith("\x1e");
  const hasOtherSeparators = text.includes("\x1d");
  return text.slice(0, 8).includes(")>") && !hasItsTrailer && !hasOtherSeparators;
}

function endWith(event) {
  // The second key of a scan's ending must press neither OK nor a button.
  if (!run && event.timeStamp - endedAt < SCANNER_KEY_MS) event.preventDefault();
  if (!run) return;
  endedAt = event.timeStamp;
  run.times.push(event.timeStamp);
  // A person's Tab only moves on from the field.
  if (event.key === "Tab" && isByHand(run)) {
    run = null;
    return;
  }
  event.preventDefault();
  end();
}

/** Says whether a person typed these keys into a sheet's field, going by their pace. */
function isByHand({ input, times }) {
  const gaps = times.slice(1).map((time, index) => time - times[index]);
  const median = gaps.sort((a, b) => a - b)[Math.floor(gaps.length / 2)];
  const isScannersPace = median < SCANNER_KEY_MS;
  return input !== line && !isScannersPace;
}

/** Sends the keys so far as one scan. If they turn out to be plain text, it puts them back. */
async function end() {
  if (!run) return;
  const { input, before } = run;
  const [text, byHand] = [textOf(run).replace(/\t$/, ""), isByHand(run)];
  input.value = before;
  run = null;
  clearTimeout(timer);
  const outcome = text.trim() ? await scanned(text, byHand) : "typing";
  // What a person typed goes back into the field even if the server did not answer.
  const isText = outcome === "typing" || (byHand && outcome === undefined);
  const field = input === line ? topSheet()?.input : input;
  if (!isText || !field) return;
  const at = field === input ? before.length : field.value.length;
  field.setRangeText(text, at, at, "end");
  // A person's Enter says OK. A scanner's does not, since the person may have more to type.
  if (byHand && outcome && field.isConnected) field.form?.requestSubmit();
}

function forget() {
  if (run?.input !== line) return;
  if (line.value.trim())
    say("That scan had no end, so it was not taken. Scan it again.", "refused");
  [run, line.value] = [null, ""];
}

function after(delayMs, action) {
  clearTimeout(timer);
  timer = setTimeout(action, delayMs);
}

// A tap on the scanner's line lets a person type a label that will not scan.
line.addEventListener("click", async (tap) => {
  const isTouch = tap instanceof PointerEvent && tap.pointerType === "touch";
  if (!isTouch || topSheet()?.input || ownSheet) return;
  const text = await type("Type what the label says", { yieldsToScans: true });
  if (text) await scanned(text, false);
});
