// The planned day at a glance: the work order, its boards left, its finish, and what is next.

import { el, meter } from "./dom.js";
import { counted, moment, number, roughly } from "./format.js";

/** @param {Models.DayProgress} day */
export function dayLine(day) {
  if (day.done) return el("div.day-line", el("p", el("b", "The day is done.")));
  const left = `${number(day.boards - day.built)} of ${counted(day.boards, "board")} left`;
  return el(
    day.late_s ? "div.day-line.late" : "div.day-line",
    el("p", el("b", day.order), `: ${left}`),
    el("p.finish", finishAgainstDue(day)),
    meter(day.built / day.boards),
    el("p.next", whatIsNext(day)),
  );
}

/** Say how late something is. It is rounded up to whole minutes, as in the daemon's warning. */
export const lateBy = (seconds) => roughly(60 * Math.ceil(seconds / 60));

/** @param {Models.DayProgress} day */
function finishAgainstDue({ finish, due, late_s: late }) {
  const times = [finish && `Ends ${moment(finish)}`, due && `due ${moment(due)}`];
  const text = times.filter(Boolean).join(", ");
  return late ? [`${text}, `, el("em", `${lateBy(late)} late`)] : text;
}

/** @param {Models.DayProgress} day */
function whatIsNext({ order, next, next_job: job, next_boards: boards }) {
  if (!next) return "Nothing follows it today";
  // The other side of a board has the same work order, so only its job tells it apart.
  return `Next: ${next === order ? job : next}${boards ? `, ${counted(boards, "board")}` : ""}`;
}
