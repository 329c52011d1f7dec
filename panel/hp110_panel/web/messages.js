// The line at the bottom that says what came of a scan or a tap, and the sound that goes with it.

import { byId, el, fill } from "../shared/dom.js";
import { sentence } from "../shared/format.js";
import { icon } from "../shared/icons.js";
import { machine } from "./machine.js";

// A refusal stays until something else is said.
const SHOWN_MS = 12_000;
// Each is a run of tones, as a pitch in hertz and a length in seconds.
const SOUNDS = {
  refused: [
    [196, 0.2],
    [147, 0.45],
  ],
  asked: [
    [660, 0.09],
    [880, 0.14],
  ],
};

let fading;
let isOutdated = () => false;
/** @type {AudioContext | undefined} */
let speaker;

/**
 * Shows a message, and sounds a refusal.
 * @param {"taken" | "refused" | "outage"} outcome An `outage` means that the daemon is gone.
 * @param {string | null} board The message is taken away when this board leaves the machine.
 */
export function say(text, outcome = "taken", board = null) {
  const isFine = outcome === "taken";
  const said = byId("said");
  said.className = isFine ? "fine" : "refused";
  fill(said, text && [icon(isFine ? "fine" : "warning"), el("span", sentence(text))]);
  clearTimeout(fading);
  if (isFine) fading = setTimeout(() => fill(said), SHOWN_MS);
  else sound("refused");
  isOutdated = outdatedTest(outcome, board);
}

/** Returns a function that says whether a message with this outcome has become outdated. */
function outdatedTest(outcome, board) {
  if (outcome === "refused") return () => false;
  if (outcome === "taken") {
    const boardHasLeft = () => board !== null && board !== machine.boardId;
    return () => !machine.isReachable || boardHasLeft();
  }
  // An outage is over once the page has seen the daemon gone, and then back.
  let wasGone = !machine.isReachable;
  return () => {
    wasGone ||= !machine.isReachable;
    return wasGone && machine.isReachable;
  };
}

/** Takes away a message that no longer holds. */
export function unsay() {
  if (isOutdated()) say("");
}

/**
 * Plays a sound, for someone who is looking at the reels and not at the screen.
 * @param {keyof typeof SOUNDS} name
 */
export function sound(name) {
  speaker ??= new AudioContext();
  speaker.resume();
  let start = speaker.currentTime;
  for (const [frequency, seconds] of SOUNDS[name]) {
    const tone = new OscillatorNode(speaker, { frequency, type: "square" });
    tone.connect(new GainNode(speaker, { gain: 0.3 })).connect(speaker.destination);
    tone.start(start);
    start += seconds;
    tone.stop(start);
  }
}
