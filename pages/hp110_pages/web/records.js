// What a machine has done: its nozzles' records and its last boards.

import { el, table } from "./dom.js";
import { byName, moment, NONE, NOT_KNOWN, number, percent, sentence, stopwatch } from "./format.js";
import { icon } from "./icons.js";

const OUTCOME_ICONS = { complete: "fine", partial: "warning", aborted: "waiting" };

/** Shows the nozzle on each pipette. A daemon of 1.1.0 or before gives only `left` and `right`. */
export function head(fitted) {
  const carried = fitted?.nozzles?.length ? fitted.nozzles : [fitted?.left, fitted?.right];
  const name = (index) =>
    carried.length === 2 ? `${index ? "Right" : "Left"} pipette` : `Pipette ${index + 1}`;
  const pipettes = carried.map((nozzle, index) =>
    el(
      `div.pipette.${nozzle ? "fitted" : ""}`,
      el("i"),
      el("p", el("span.quiet", name(index)), el("b", nozzle ?? NONE)),
    ),
  );
  return el(`div.pipettes.${carried.length > 2 ? "many" : ""}`, pipettes);
}

/**
 * Makes the table of the nozzles' records.
 * @param {Models.NozzleStatus[]} records
 * @param {(nozzle: Models.NozzleStatus) => string | HTMLElement} last Gives a nozzle's last cell.
 */
export function nozzles(records, last = ({ taken_out }) => (taken_out ? "Taken out" : "")) {
  const rows = [...records]
    .sort((a, b) => byName(a.id, b.id))
    .map((nozzle) => [
      nozzle.id,
      ...[nozzle.picks, nozzle.mispicks, nozzle.rejects].map(number),
      nozzle.picks ? percent(nozzle.error_rate, 1) : NONE,
      last(nozzle),
    ]);
  return rows.length > 0 && table(["Nozzle", "Picks", "Mispicks", "Rejects", "Errors", ""], rows);
}

/** @param {Models.BoardSummary[] | null | undefined} boards Null if they are not known. */
export function recentBoards(boards) {
  if (!boards) return el("p.quiet", `${NOT_KNOWN}.`);
  if (!boards.length) return el("p.quiet", "None yet.");
  const rows = boards.map((board) => [
    el("span.name", board.serial ?? board.id),
    el(
      `span.outcome.${board.outcome}`,
      icon(OUTCOME_ICONS[board.outcome]),
      sentence(board.outcome),
    ),
    partsOn(board),
    stopwatch(board.cycle_time_ms / 1000),
    stopwatch(board.planned_ms && board.planned_ms / 1000),
    el("span.name", board.job),
    moment(board.ended),
  ]);
  return el(
    "div.boards",
    table(["Board", "Outcome", "Placed", "Took", "Plan", "Job", "Ended"], rows),
  );
}

/**
 * Says what a board left with. A reworked one got only a few of those parts on this visit.
 * @param {Models.BoardSummary} board
 */
function partsOn({ placed, on_board: onBoard, total }) {
  const parts = onBoard ?? placed;
  const text = total ? `${number(parts)} of ${number(total)}` : number(parts);
  return [text, parts > placed && el("small.quiet", `${number(placed)} this time`)];
}
