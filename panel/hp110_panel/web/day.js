// The planned day: its own page, and its box on the Run page.

import { byId, el, fill, table } from "../shared/dom.js";
import { counted, moment, NONE, number, roughly, sentence } from "../shared/format.js";
import { dayLine, lateBy } from "../shared/timetable.js";
import { action } from "./buttons.js";
import { startWorkOrder } from "./controls.js";
import { machine } from "./machine.js";
import { order } from "./orders.js";
import { post } from "./server.js";
import { choose, confirmed } from "./sheets.js";
import { goTo } from "./tabs.js";

const startDay = action("day-start", async () => {
  const offered = await post("days", {});
  if (!offered) return;
  const text = el("p", "The machine then builds only the job that is due. The newest is first.");
  const choices = offered.days.map((name) => ({ label: name, value: name }));
  const day = await choose("Follow which day?", text, choices);
  if (day) await order("day_start", { day });
});

const skipRun = action("day-skip", async ({ name }) => {
  const text = "A board that is started is finished. Then the next work order is due.";
  if (await confirmed(`Put off the rest of ${name}?`, text, "Put it off", {})) {
    await order("day_skip", { order: name });
  }
});

export const endDay = action("day-end", async () => {
  const text = "The machine then builds any board that it gets, under no work order.";
  if (await confirmed("Stop following the day?", text, "End the day", {})) await order("day_end");
});

export const acceptJob = action("day-accept", async ({ name }, shown) => {
  const text = `Its boards count for ${name} from now on. Check that the reels stand as it has them.`;
  if (await confirmed(`Build ${name} with this job?`, text, "Build it", shown, "go")) {
    await order("day_accept", { board: shown.board, order: name });
  }
});

/** Makes the day's box for the Run page. */
export function dayTask() {
  const { day } = machine.status;
  if (!day) return null;
  const isChanging = day.changeover?.now && steps(day.changeover).length > 0;
  const looks = { tone: "go", symbol: "reel" };
  return el(
    "section.box.day-task",
    dayLine(day),
    isChanging && goTo("Show the changeover", { tab: "day" }, looks),
  );
}

export function showDay() {
  const { day } = machine.status;
  if (!day) {
    const text = el("p", "The machine follows no planned day.");
    const button = startDay("Start a day", {}, { tone: "go" });
    return fill(byId("day"), el("section.box", text, el("div.buttons", button)));
  }
  const buttons = [
    skipRun("Put this order off", { name: day.order }, { disabled: day.done }),
    startWorkOrder("Start a rush order"),
    startDay("Start another day"),
    endDay("End the day"),
  ];
  const headings = ["Work order", "Job", "Built", "Ends", "Due", "Late"];
  const runs = el(
    "section.box.runs",
    el("h2", "The day's runs"),
    table(headings, day.runs.map(row)),
  );
  const change = day.changeover && changeover(day.changeover);
  fill(
    byId("day"),
    el("section.box", dayLine(day)),
    // A changeover that is due is the operator's work now, so it comes before the overview.
    day.changeover?.now ? [change, runs] : [runs, change],
    el("div.buttons", buttons),
  );
}

/** @param {Models.RunStatus} run */
function row({ order: name, job, built, boards, finish, due, late_s: late, skipped }) {
  const ends = skipped ? "Put off" : moment(finish);
  const count = `${number(built)} of ${number(boards)}`;
  return [name, job, count, ends, moment(due), late ? el("em", lateBy(late)) : NONE];
}

/** @param {Models.Changeover} change */
function changeover(change) {
  const all = steps(change);
  const work = all.length ? counted(all.length, "step") : "Nothing to change";
  const time = change.changeover_ms ? `, about ${roughly(change.changeover_ms / 1000)}` : "";
  return el(
    "section.box",
    el("h2", `${change.now ? "Change over now" : "The next changeover"}, for ${change.order}`),
    el("p", `${work}${time}. Then load ${change.job} from the day's folder.`),
    el("ol.steps", all),
  );
}

/**
 * Return a list item for each step of a changeover. Each begins with the place to go to.
 * @param {Models.Changeover} change
 */
function steps({ changes, tool_bank: nozzles }) {
  const step = (place, text) => el("li", el("b", `${sentence(place)}: `), text);
  return [
    ...nozzles.map(({ action: verb, copies, nozzle }) =>
      step("tool bank", `${verb} ${copies} × nozzle ${nozzle}`),
    ),
    ...changes.map(({ action: verb, reel, from, to, note }) => {
      const words = [verb, reel, from && to && `to ${to}`, note && `(${note})`];
      return step(from ?? to, words.filter(Boolean).join(" "));
    }),
  ];
}
