// Follows the daemon, and draws the page that is chosen.

import { byId, el, fill } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { Live } from "../shared/live.js";
import { showBoard } from "./board.js";
import { showDay } from "./day.js";
import { reviewQuestion } from "./dialogue.js";
import { showHeader } from "./header.js";
import { dropOldAnswers } from "./inspection.js";
import { machine } from "./machine.js";
import { say, unsay } from "./messages.js";
import { showNozzles } from "./nozzles.js";
import { reelsToScan, showReels } from "./reels.js";
import { showRun } from "./run.js";
import "./scanner.js";
import { ownSheet } from "./sheets.js";
import { showShift } from "./shift.js";
import { currentTab, showTabs } from "./tabs.js";
import { alarmsToShow } from "./tasks.js";

// This must be longer than the server waits for the daemon.
const SILENCE_MS = 5000;
const PAGES = {
  run: showRun,
  board: showBoard,
  reels: showReels,
  nozzles: showNozzles,
  day: showDay,
  shift: showShift,
};
const NO_SERVER = "The touch screen's own server does not answer.";

const live = new Live(SILENCE_MS, take, () =>
  take({ name: machine.name, problem: NO_SERVER, status: null, layout: null, topics: {} }),
);

/** @param {Models.View} view */
function take(view) {
  const subject = () => JSON.stringify([machine.isReachable, machine.boardId, machine.jobHash]);
  const before = subject();
  machine.take(view);
  unsay();
  if (machine.isReachable) {
    dropOldAnswers();
    closeOutdatedSheet();
    if (subject() !== before) reviewQuestion();
  }
  render();
}

/** Closes the page's own sheet if what it asks about is gone. An outage closes nothing. */
function closeOutdatedSheet() {
  const why = ownSheet && whyOutdated(ownSheet.about);
  if (!why) return;
  ownSheet?.end(null);
  say(`${why}, so nothing was done.`, "refused");
}

/** @param {import("./sheets.js").About} about */
function whyOutdated({ board = machine.boardId, unknown = [] }) {
  if (board !== machine.boardId) return "That board has left the machine";
  const isAnswered = unknown.some((ref) => !machine.status.unknown.includes(ref));
  return isAnswered ? "Someone else has answered that" : null;
}

function render() {
  const { isReachable, problem } = machine;
  showHeader();
  byId("gone").hidden = isReachable;
  for (const id of ["pages", "tabs"]) byId(id).hidden = !isReachable;
  document.body.classList.toggle("cut-off", !isReachable);
  if (!isReachable) {
    const title = live.lost ? "The touch screen is cut off" : "The daemon is gone";
    const advice = "Nothing here can reach the machine. To stop it, use its own emergency stop.";
    const lines = [problem, advice, "This page comes back by itself."];
    return fill(
      byId("gone"),
      el("h2", icon("offline"), title),
      lines.map((line) => el("p", line)),
    );
  }
  showTabs({
    run: alarmsToShow().length,
    reels: reelsToScan().length,
    shift: machine.status.notes.length,
  });
  PAGES[currentTab()]();
}

addEventListener("redraw", render);
machine.board.addEventListener(
  "change",
  () => machine.isReachable && requestAnimationFrame(render),
);
take(JSON.parse(byId("first-update").textContent));
live.connect();
