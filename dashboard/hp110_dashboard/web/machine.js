// One machine's page.

import { BoardDrawing } from "./board.js";
import { Card, NEED_ICONS, isCurrent } from "./card.js";
import { advice, byId, el, fill, icon, table } from "./dom.js";
import { feederBanks } from "./feeders.js";
import { NONE, byName, moment, number, percent, roughly, sentence, stopwatch } from "./format.js";

const STATES = ["running", "planning", "idle", "paused", "waiting", "disconnected"];
const OUTCOME_ICONS = { complete: "fine", partial: "warning", aborted: "waiting" };
const PART_STATES = {
  placed: "placed",
  pending: "to place",
  unknown: "unknown",
  skipped: "skipped",
};
const NO_DETAIL = { needs: [], counters: null, head: null, feeders: [], nozzles: [], recent: [] };

const card = new Card();
const drawing = new BoardDrawing(byId("board").querySelector("canvas"));
byId("summary").append(card.element);
let detailShown;

export function showMachine(plant, machine) {
  byId("machine").hidden = !machine;
  if (!machine) return;
  const status = plant.statusOf(machine);
  byId("machine").classList.toggle("outdated", !isCurrent(status));
  card.show(machine, status, "summary", true);
  showBoard(machine);

  const detail = plant.detail ?? NO_DETAIL;
  if (detail === detailShown) return;
  detailShown = detail;
  byId("needs").hidden = detail.needs.length === 0;
  fill(byId("needs"), el("h2", "Alarms"), el("ul", detail.needs.map(need)));
  fill(byId("time"), el("h2", "Totals"), totals(detail.counters));
  fill(byId("feeders"), el("h2", "Feeders"), feederBanks(detail.feeders));
  fill(byId("head"), el("h2", "Head and nozzles"), head(detail.head), nozzles(detail.nozzles));
  fill(byId("recent"), el("h2", "Recent boards"), recent(detail.recent));
}

function showBoard(machine) {
  const drawn = machine.layout !== null;
  byId("board").classList.toggle("drawn", drawn);
  if (drawn) drawing.show(machine);
  const { id, serial } = machine.board ?? {};
  const keys = Object.entries(drawn ? PART_STATES : {})
    .filter(([state]) => drawing.counts[state] > 0)
    .map(([state, word]) =>
      el("li", el(`i.part.${state}`), el("b", number(drawing.counts[state])), ` ${word}`),
    );
  fill(byId("board-legend"), keys, Boolean(id) && el("li.id", serial ? `${serial} (${id})` : id));
}

function need({ severity, cause, action }) {
  return el(
    `li.needs-${severity}`,
    icon(NEED_ICONS[severity]),
    el("p", el("b", cause), advice(action)),
  );
}

function totals(counters) {
  if (!counters) return el("p.quiet", "None yet.");
  const { boards, placed, mispicks, rejects, nozzle_changes, planned_ms, actual_ms } = counters;
  const figures = {
    Boards: number(boards),
    "Parts placed": number(placed),
    "Speed against plan": actual_ms ? percent(planned_ms / actual_ms, 1) : NONE,
    Mispicks: number(mispicks),
    Rejects: number(rejects),
    "Nozzle changes": number(nozzle_changes),
  };
  const items = Object.entries(figures).map(([name, value]) =>
    el("div", el("dt", name), el("dd", value)),
  );
  return [el("dl.totals", items), ...timeInStates(counters.state_s)];
}

function timeInStates(seconds) {
  const states = STATES.filter((state) => seconds[state] >= 1);
  const total = states.reduce((sum, state) => sum + seconds[state], 0);
  const shares = states.map((state) => {
    const share = el(`i.is-${state}`);
    share.style.width = percent(seconds[state] / total, 1);
    return share;
  });
  const keys = states.map((state) =>
    el(`li.is-${state}`, icon(state), `${state} `, el("b", roughly(seconds[state]))),
  );
  return total ? [el("div.shares", shares), el("ul.legend", keys)] : [];
}

function head(fitted) {
  const pipette = (side) =>
    el(
      `div.pipette.${fitted?.[side] ? "fitted" : ""}`,
      el("i"),
      el("p", el("span.quiet", `${sentence(side)} pipette`), el("b", fitted?.[side] ?? NONE)),
    );
  return el("div.pipettes", pipette("left"), pipette("right"));
}

function nozzles(records) {
  const rows = [...records]
    .sort((a, b) => byName(a.id, b.id))
    .map(({ id, picks, mispicks, rejects, error_rate }) => [
      id,
      ...[picks, mispicks, rejects].map(number),
      picks ? percent(error_rate, 1) : NONE,
    ]);
  return rows.length > 0 && table(["Nozzle", "Picks", "Mispicks", "Rejects", "Errors"], rows);
}

function recent(boards) {
  if (!boards.length) return el("p.quiet", "None yet.");
  const rows = boards.map((board) => [
    el("span.name", board.serial ?? board.id),
    el(
      `span.outcome.${board.outcome}`,
      icon(OUTCOME_ICONS[board.outcome]),
      sentence(board.outcome),
    ),
    board.total ? `${number(board.placed)} of ${number(board.total)}` : number(board.placed),
    stopwatch(board.cycle_time_ms / 1000),
    stopwatch(board.planned_ms && board.planned_ms / 1000),
    el("span.name", board.job),
    moment(board.ended),
  ]);
  return table(["Board", "Outcome", "Placed", "Took", "Plan", "Job", "Ended"], rows);
}
