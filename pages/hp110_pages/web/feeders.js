// The feeder banks, each feeder where it stands, with its stock, its lot and its record.

import { el, meter } from "./dom.js";
import { byName, counted, NOT_KNOWN, number, percent, roughly } from "./format.js";
import { icon } from "./icons.js";

// A stock that lasts this many boards fills the gauge.
const FULL_GAUGE_BOARDS = 20;
// One bad pick among a few says little, so a rate is marked only from several.
const TROUBLE = { rate: 0.05, errors: 3 };

export const byPlace = (a, b) =>
  byName(a.bank, b.bank) || a.x_mm - b.x_mm || a.y_mm - b.y_mm || byName(a.id, b.id);

/**
 * Makes a tile for each feeder, bank by bank.
 * @param {Models.FeederStatus[] | null} feeders Null if they are not known.
 * @param {(feeder: Models.FeederStatus) => HTMLElement} frame Makes a tile's element.
 */
export function feederBanks(feeders, frame = () => el("div")) {
  if (!feeders) return el("p.quiet", `${NOT_KNOWN}.`);
  if (!feeders.length) return el("p.quiet", "None yet.");
  const inOrder = [...feeders].sort(byPlace);
  const tiles = (bank) =>
    inOrder.filter((feeder) => feeder.bank === bank).map((feeder) => tile(feeder, frame(feeder)));
  return [...new Set(inOrder.map((feeder) => feeder.bank))].flatMap((bank) => [
    bank !== "" && el("h3", `Bank ${bank}`),
    el("div.bank", tiles(bank)),
  ]);
}

/** @param {Models.FeederStatus} feeder */
export function tile(feeder, frame) {
  const { id, place, part, lot, lots, stock, boards_left, floor_life_s } = feeder;
  const [severity, word] = condition(feeder);
  const lines = [
    el("span.label", el("b", id), el("span.quiet", place)),
    el("span.part-name", part),
    el(
      "span.stock",
      stock === null ? el("span.quiet", "No count") : el("b", number(stock)),
      word && el("em", word),
    ),
    boards_left !== null && meter(boards_left / FULL_GAUGE_BOARDS),
    el("span.quiet", lasts(feeder)),
    lot !== null && el("span.quiet", `Lot ${lots.length > 1 ? lots.join(", then ") : lot}`),
    Boolean(feeder.substitute) && el("span.troubled", `Substitute ${feeder.substitute}`),
    floor_life_s !== null && el("span.quiet", `Floor life ${roughly(floor_life_s)}`),
    record(feeder),
  ];
  frame.classList.add("feeder", `needs-${severity}`);
  frame.append(...lines.filter((line) => line !== false));
  return frame;
}

/**
 * Returns how much a feeder needs a person, and the word that says why.
 * @param {Models.FeederStatus} feeder
 */
function condition({ taken_out, disabled, in_doubt, dry, needs_scan, stock, low, unloaded }) {
  if (taken_out) return ["stop", "Taken out"];
  if (disabled) return ["stop", "Switched off"];
  if (dry) return ["unsure", "Stored dry"];
  if (needs_scan) return ["stop", "Scan it"];
  if (stock === 0) return [low ? "stop" : "unsure", unloaded ? "No reel" : "Empty"];
  if (low) return ["warning", "Low"];
  return in_doubt ? ["unsure", "Not scanned"] : ["none", null];
}

/** @param {Models.FeederStatus} feeder */
function record({ picks, mispicks, rejects, error_rate }) {
  const troubled = error_rate >= TROUBLE.rate && mispicks + rejects >= TROUBLE.errors;
  const counts = [
    picks > 0 && counted(picks, "pick"),
    mispicks > 0 && counted(mispicks, "mispick"),
    rejects > 0 && counted(rejects, "reject"),
    error_rate > 0 && `${percent(error_rate, 1)} errors`,
  ];
  const text = unbroken(counts.filter(Boolean)) || "No picks yet";
  return el(`span.${troubled ? "troubled" : "quiet"}`, troubled && icon("warning"), text);
}

/** @param {Models.FeederStatus} feeder */
function lasts({ boards_left, minutes_left }) {
  if (!boards_left) return "";
  const boards = `${boards_left < 10 ? boards_left.toFixed(1) : number(boards_left)} boards`;
  return unbroken(minutes_left === null ? [boards] : [boards, roughly(60 * minutes_left)]);
}

/** Joins pieces of text, so that a narrow tile can wrap between them but not within one. */
const unbroken = (pieces) => pieces.map((piece) => piece.replaceAll(" ", "\u00a0")).join(" · ");
