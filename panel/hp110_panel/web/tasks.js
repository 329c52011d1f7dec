// Tasks: a box for each thing that is wrong, with the buttons that mend it.

import { el } from "../shared/dom.js";
import { placeOf, sentence } from "../shared/format.js";
import { icon, SEVERITY_ICONS } from "../shared/icons.js";
import * as controls from "./controls.js";
import { acceptJob, endDay } from "./day.js";
import { machine } from "./machine.js";
import { setNozzle } from "./nozzles.js";
import { clearJam, newReel, openReel } from "./reel.js";
import { goTo } from "./tabs.js";

// The reels' own page has the rest.
const MOST_BUTTONS = 3;
const GO = { tone: "go" };

const feedersOf = (alarm) =>
  alarm.feeders.slice(0, MOST_BUTTONS).flatMap((id) => machine.feeder(id) ?? []);

/**
 * Returns the parts that the operator is offered to leave off. While a nozzle is out of use, parts
 * that lack only that nozzle are not offered, unless no other part is short.
 */
function shortParts(alarm) {
  const parts = new Set(machine.status.short.map(({ ref }) => machine.partOf(ref)));
  const reallyShort = feedersOf(alarm).map(({ part }) => part);
  const isNozzleOut = alarm.remedies.includes("nozzle");
  return [...(isNozzleOut && reallyShort.length ? new Set(reallyShort) : parts)];
}

/**
 * Says whether a reel failed its picks. Clearing a jam does not mend one that is out for its lot.
 * @param {Models.FeederStatus} feeder
 */
function isJammed({ id, disabled, stock }) {
  const hasFailed = machine.alarm("feeder_out")?.feeders.includes(id);
  return (hasFailed || disabled) && stock !== 0;
}

/** @param {Models.FeederStatus} feeder */
function reelButtons(feeder, looks) {
  const [at, place] = [{ id: feeder.id }, placeOf(feeder)];
  if (isJammed(feeder)) {
    const cleared = clearJam(`${place}: jam cleared, same reel`, at, looks);
    return [cleared, newReel(`New reel on ${place}`, at)];
  }
  if (feeder.stock === 0) {
    return [newReel(`New reel on ${place}`, at, looks), openReel(`Used reel on ${place}`, at)];
  }
  return openReel(`Reel on ${place}`, at, looks);
}

/** The buttons for each command that an alarm may name as a remedy. */
const REMEDIES = {
  resume: () => controls.resume("Resume", {}, { ...GO, symbol: "running" }),
  abort: () => controls.abort("Abort the board"),
  approve: ({ id }) =>
    id === "not_due"
      ? controls.approve("Build this one board", { alarm: id })
      : controls.approve("Approve", { alarm: id }, GO),
  day_accept() {
    const name = machine.status.day?.would_accept;
    return name && acceptJob(`Build ${name} with this job`, { name });
  },
  day_end: () => endDay("End the day"),
  board: ({ id }) =>
    id === "serial"
      ? [
          controls.nameBoard("Type the serial", { which: "this" }, GO),
          controls.rework("A built board is back…"),
        ]
      : controls.nameBoard("Correct the serial", { which: "this" }),
  lot_start: () => controls.startWorkOrder("Start a work order", {}, GO),
  remove() {
    const strays = machine.status.differences.filter(({ kind }) => kind === "stray");
    const refs = [...new Set([...machine.status.occupied, ...strays.map(({ ref }) => ref)])];
    return refs
      .slice(0, MOST_BUTTONS)
      .map((ref) => controls.remove(`${ref} is taken off`, { refs: [ref] }));
  },
  skip: (alarm) =>
    shortParts(alarm)
      .filter(Boolean)
      .slice(0, MOST_BUTTONS)
      .map((part) => controls.skip(`Leave off ${part}`, { name: part, part })),
  refill: (alarm) => [
    feedersOf(alarm).map((feeder) => reelButtons(feeder, alarm.severity === "stop" ? GO : {})),
    alarm.feeders.length > MOST_BUTTONS && goTo("All reels", { tab: "reels" }),
  ],
  // Where `refill` is the usual remedy, its buttons lead to a used reel too.
  verify: (alarm) =>
    !alarm.remedies.slice(0, alarm.remedies.indexOf("verify")).includes("refill") &&
    !feedersOf(alarm).some(isJammed) &&
    goTo("Show the list", { tab: "reels" }, { ...GO, symbol: "reel" }),
  clock: () => controls.confirmClock("The clock is right"),
  moisture: (alarm) =>
    !alarm.remedies.includes("refill") &&
    feedersOf(alarm).map((feeder) => openReel(`Reel on ${placeOf(feeder)}`, { id: feeder.id })),
  nozzle: () =>
    machine.status.nozzles
      .filter((nozzle) => nozzle.taken_out)
      .map(({ id }) => setNozzle(`Bring ${id} back`, { nozzle: id, state: "in" })),
};

export function task(severity, cause, advice, details, buttons) {
  return el(
    `section.task.needs-${severity}`,
    el("h2", icon(SEVERITY_ICONS[severity] ?? severity), el("span", sentence(cause))),
    advice !== "" && el("p", advice),
    details,
    el("div.buttons", buttons),
  );
}

/** Returns the alarms, with stops first. It leaves out a low reel whose part is already short. */
export function alarmsToShow() {
  const short = machine.alarm("shortage")?.feeders ?? [];
  return machine.status.alarms
    .filter(({ id, feeders }) => id !== "low_stock" || feeders.some((its) => !short.includes(its)))
    .sort((a, b) => Number(b.severity === "stop") - Number(a.severity === "stop"));
}

export function alarmTasks() {
  const { differences, serial } = machine.status;
  return alarmsToShow().map((alarm) =>
    task(
      alarm.severity,
      alarm.id === "approval" ? `${serial ?? "This board"} needs approval` : alarm.cause,
      alarm.advice,
      alarm.id === "approval" &&
        el(
          "ul.details",
          differences.map(({ text }) => el("li", sentence(text))),
        ),
      alarm.remedies.map((remedy) => REMEDIES[remedy]?.(alarm)),
    ),
  );
}
