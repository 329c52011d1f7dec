// How the board in a machine is getting on: its parts, its time left and its rate.

import { el, figures, having, meter } from "./dom.js";
import { NONE, NOT_KNOWN, number, stopwatch } from "./format.js";

const LATE_SHARE = 0.05;

/**
 * Makes the figures of a board. If the data is not `current`, the time left is not shown.
 * @param {Models.BoardStatus | null | undefined} board
 */
export function work(board, cph, current) {
  const loaded = Boolean(board && (board.id !== null || board.job !== null || board.total));
  const done = board?.total ? Math.min(1, board.placed / board.total) : 0;
  const placed = loaded ? number(board?.placed) : NONE;
  const left = current && !board?.outcome ? stopwatch(board?.eta_s) : NONE;
  const named = {
    Placed: [placed, loaded ? `of ${number(board?.total)}` : ""],
    "Time left": [left, outlook(board, cph, current)],
    "Parts an hour": [
      number(cph || null),
      board?.planned_cph ? `plan ${number(board.planned_cph)}` : "",
    ],
  };
  const lengthy = Math.max(placed.length, left.length) > 5;
  return [
    el("p.job", jobName(board, loaded)),
    having(meter(done), {
      role: "progressbar",
      ariaLabel: "Parts placed",
      ariaValueNow: Math.round(100 * done),
    }),
    el(`dl.figures.${lengthy ? "lengthy" : ""}`, figures(named)),
  ];
}

function jobName(board, loaded) {
  if (!board) return NOT_KNOWN;
  return loaded ? board.job || "Unnamed job" : "No board";
}

/** @param {Models.BoardStatus | null | undefined} board */
function outlook(board, cph, current) {
  if (board?.outcome) return board.outcome;
  if (current && board?.stops_in_s) return el("em", `stops in ${stopwatch(board.stops_in_s)}`);
  const late = lateness(board, cph);
  if (late) return el("em", `${stopwatch(late)} late`);
  return board?.planned_ms ? `of ${stopwatch(board.planned_ms / 1000)}` : "";
}

/**
 * Returns the seconds by which the board will overrun its plan, or 0 if the overrun is slight.
 * Release 1.0.0 sends no `forecast_ms`. Its `cph` is a forecast too, so that is used instead.
 * @param {Models.BoardStatus | null | undefined} board
 */
function lateness(board, cph) {
  if (!cph || !board?.placed || !board.planned_ms || !board.planned_cph) return 0;
  const planned = board.planned_ms / 1000;
  const forecastMs = board.forecast_ms ?? (board.planned_ms * board.planned_cph) / cph;
  const late = forecastMs / 1000 - planned;
  return late >= Math.max(1, LATE_SHARE * planned) ? late : 0;
}
