// The feeder banks, each feeder where it stands, with its stock and its error rate.

import { el, icon } from "./dom.js";
import { byName, number, percent, roughly } from "./format.js";

// A stock that lasts this many boards fills the gauge.
const FULL_GAUGE_BOARDS = 20;
// One bad pick among a few says little, so a rate is marked only from several.
const TROUBLE = { rate: 0.05, errors: 3 };

export function feederBanks(feeders) {
  if (!feeders.length) return el("p.quiet", "None yet.");
  const inOrder = [...feeders].sort(
    (a, b) => byName(a.bank, b.bank) || a.x_mm - b.x_mm || a.y_mm - b.y_mm || byName(a.id, b.id),
  );
  return [...new Set(inOrder.map((feeder) => feeder.bank))].flatMap((bank) => [
    bank !== "" && el("h3", `Bank ${bank}`),
    el("ul.bank", inOrder.filter((feeder) => feeder.bank === bank).map(tile)),
  ]);
}

function tile(feeder) {
  const { id, part, lot, stock, picks, mispicks, rejects, error_rate } = feeder;
  const [severity, word] = condition(feeder);
  const troubled = error_rate >= TROUBLE.rate && mispicks + rejects >= TROUBLE.errors;
  const item = el(
    `li.feeder.needs-${severity}`,
    el("p.label", el("b", id), el("span", part)),
    el(
      "p.stock",
      stock === null ? el("span.quiet", "No count") : el("b", number(stock)),
      word && el("em", word),
    ),
    gauge(feeder),
    el("p.quiet", lasts(feeder)),
    el(
      `p.${troubled ? "troubled" : "quiet"}`,
      troubled && icon("warning"),
      picks || error_rate ? `${percent(error_rate, 1)} errors` : "No picks yet",
    ),
  );
  const record = `Picks ${number(picks)}, mispicks ${number(mispicks)}, rejects ${number(rejects)}`;
  item.title = [id, part, lot && `Lot ${lot}`, record].filter(Boolean).join("\n");
  return item;
}

function condition({ taken_out, stock, low }) {
  if (taken_out) return ["stop", "Taken out"];
  if (stock === 0) return ["stop", "Empty"];
  return low ? ["warning", "Low"] : ["none", null];
}

function gauge({ boards_left }) {
  if (boards_left === null) return null;
  const level = el("i");
  level.style.width = percent(Math.min(1, boards_left / FULL_GAUGE_BOARDS));
  return el("div.meter", level);
}

function lasts({ boards_left, minutes_left }) {
  if (!boards_left) return "";
  const boards = `${boards_left < 10 ? boards_left.toFixed(1) : number(boards_left)} boards`;
  if (minutes_left === null) return boards;
  // A narrow tile may wrap the line, but not between the number and its unit.
  return `${boards} · ${roughly(60 * minutes_left).replace(" ", "\u00a0")}`;
}
