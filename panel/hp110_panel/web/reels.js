// The reels' page: a changeover that ticks itself off, and every feeder where it stands.

import { byId, el, fill, meter } from "../shared/dom.js";
import { byPlace, feederBanks } from "../shared/feeders.js";
import { number } from "../shared/format.js";
import { machine } from "./machine.js";
import { isDue, openReel } from "./reel.js";

let nextShown;

export const reelsToScan = () => machine.status.feeders.filter(isDue);

export function showReels() {
  const tile = ({ id }) => {
    const button = openReel("", { id });
    button.className = "";
    button.replaceChildren();
    return button;
  };
  fill(byId("reels"), changeoverList(), el("div", feederBanks(machine.status.feeders, tile)));
  const next = byId("reels").querySelector(".moves button:not(.done)");
  if (next?.dataset.args !== nextShown) next?.scrollIntoView({ block: "nearest" });
  nextShown = next?.dataset.args;
}

function changeoverList() {
  const { feeders, changeover, verify_reels: mustVerify } = machine.status;
  const due = new Set(reelsToScan().map(({ id }) => id));
  const moves = new Map(changeover.map((move) => [move.feeder, move]));
  if (!due.size && !moves.size) return null;
  const isListed = ({ id, verified, per_board }) =>
    due.has(id) || moves.has(id) || (mustVerify && verified && per_board > 0);
  const rows = feeders.filter(isListed).sort(byPlace);
  const done = rows.length - due.size;
  return el(
    "section.box.changeover",
    el("h2", `Changeover: ${number(done)} of ${number(rows.length)} done`),
    el(
      "p.quiet",
      due.size ? "Scan each slot, then the reel that stands in it." : "Every reel is in its place.",
    ),
    meter(done / rows.length),
    due.size > 0 &&
      el(
        "div.moves",
        rows.map((feeder) => row(feeder, moves.get(feeder.id), due)),
      ),
  );
}

function row({ id, place, part }, move, due) {
  const from = move && (move.from_place ? `from ${move.from_place}` : "from the store");
  const label = [
    el("b", place || id),
    ` ${part}`,
    el("small", [id, from].filter(Boolean).join(" · ")),
  ];
  return openReel(
    label,
    { id },
    due.has(id) ? { symbol: "scan" } : { symbol: "fine", tone: "done" },
  );
}
