// One machine at a glance. Each state has a word and a shape as well as a colour.

import { BoardDrawing } from "./board.js";
import { advice, byId, fill, setIcon, setText } from "./dom.js";
import { NONE, number, percent, roughly, sentence, stopwatch } from "./format.js";
import { queryFor } from "./plant.js";

export const NEED_ICONS = { stop: "waiting", warning: "warning", none: "fine", unsure: "unknown" };
const LATE_SHARE = 0.05;

export const isCurrent = (status) => status !== "stale" && status !== "offline";

export class Card {
  element = byId("card").content.firstElementChild.cloneNode(true);
  #slots = this.element.querySelectorAll("[data-slot]");
  #drawing = new BoardDrawing(this.element.querySelector("canvas"));

  /** `form` is "wide", "narrow", "tile" or, on the machine's own page, "summary". */
  show(machine, status, form, withLine) {
    const { element } = this;
    const need = needOf(machine, status);
    const texts = {
      name: machine.name,
      line: withLine ? machine.line : "",
      state: sentence(status),
      cause: need.cause,
      more: isCurrent(status) && machine.needs > 1 ? `+${machine.needs - 1}` : "",
      ...work(machine, status),
    };
    for (const slot of this.#slots) setText(slot, texts[slot.dataset.slot]);
    fill(element.querySelector(".action"), advice(need.action));
    setIcon(element.querySelector(".state .icon"), status);
    setIcon(element.querySelector(".need .icon"), NEED_ICONS[need.severity]);
    if (form !== "summary") element.href = `#${queryFor(machine.line, machine.name)}`;

    const drawn = form === "wide" && machine.layout !== null;
    const late = lateness(machine) > 0;
    const lengthy = Math.max(texts.placed.length, texts.left.length) > 5;
    const marks = { drawn, late, lengthy, outdated: !isCurrent(status) };
    const classes = Object.keys(marks).filter((mark) => marks[mark]);
    element.className = ["card", form, `is-${status}`, `needs-${need.severity}`, ...classes].join(
      " ",
    );
    if (drawn) this.#drawing.show(machine);

    const done = machine.board?.total ? Math.min(1, machine.board.placed / machine.board.total) : 0;
    const meter = element.querySelector(".meter");
    meter.ariaValueNow = Math.round(100 * done);
    meter.firstElementChild.style.width = percent(done, 1);
  }
}

/**
 * The seconds by which the board will overrun its plan, or 0 if that is hardly so. Both rates are
 * for the whole board, but until its first part `cph` is still the last board's.
 */
function lateness({ cph, board }) {
  if (!cph || !board?.placed || !board.planned_ms || !board.planned_cph || board.outcome) return 0;
  const planned = board.planned_ms / 1000;
  const late = planned * (board.planned_cph / cph - 1);
  return late >= Math.max(1, LATE_SHARE * planned) ? late : 0;
}

function work(machine, status) {
  const { board, cph } = machine;
  const loaded = Boolean(board && (board.id !== null || board.job !== null || board.total));
  const late = lateness(machine);
  const cycle = board?.planned_ms ? `of ${stopwatch(board.planned_ms / 1000)}` : "";
  return {
    job: loaded ? board.job || "Unnamed job" : "No board",
    placed: loaded ? number(board.placed) : NONE,
    total: loaded ? `of ${number(board.total)}` : "",
    left: isCurrent(status) && !board?.outcome ? stopwatch(board?.eta_s) : NONE,
    cycle: board?.outcome ?? (late ? `${stopwatch(late)} late` : cycle),
    rate: number(cph || null),
    plan: board?.planned_cph ? `plan ${number(board.planned_cph)}` : "",
  };
}

function needOf(machine, status) {
  if (isCurrent(status)) {
    const action = machine.state?.reason ?? "";
    return machine.need ?? { severity: "none", cause: "Nothing needed", action };
  }
  const silent = machine.heardAt !== null && roughly((performance.now() - machine.heardAt) / 1000);
  const cause = silent ? `Last heard ${silent} ago` : "No recent data";
  const last = machine.state ? `It was ${machine.state.state}. ` : "";
  const hint =
    status === "offline" ? "Check its daemon and its network." : "These figures are old.";
  return { severity: "unsure", cause, action: last + hint };
}
