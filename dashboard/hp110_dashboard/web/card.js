// One machine at a glance. Each state has a word and a shape as well as a colour.

import { Board } from "../shared/board.js";
import { advice, el, fill, having } from "../shared/dom.js";
import { Drawing } from "../shared/drawing.js";
import { roughly, sentence } from "../shared/format.js";
import { icon, SEVERITY_ICONS } from "../shared/icons.js";
import { dayLine } from "../shared/timetable.js";
import { work } from "../shared/work.js";
import { isCurrent, queryFor } from "./plant.js";

/** @import { Machine } from "./plant.js" */

export class Card {
  #band = el("div.band");
  #work = el("div.work");
  #canvas = having(el("canvas"), { role: "img" });
  #need = el("div.need");
  #board = new Board();
  #shown = new Map();
  element = el("a", this.#band, this.#work, el("div.drawing", this.#canvas), this.#need);

  constructor() {
    new Drawing(this.#canvas, this.#board);
  }

  /**
   * @param {Machine} machine
   * @param {string} form "wide", "narrow", "tile" or, on the machine's own page, "summary".
   */
  show(machine, status, form, withLine) {
    const [need, current] = [needOf(machine, status), isCurrent(status)];
    const query = queryFor(machine.line, machine.name);
    const { name, line, board, cph, day, needs } = machine;
    const isBottleneck = current && machine.bottleneck;
    this.#fillIfChanged(this.#band, [name, line, withLine, isBottleneck, status], () => [
      el(
        "h2",
        el("bdi", name),
        withLine && el("small", line),
        isBottleneck && el("small.bottleneck", "Bottleneck"),
      ),
      el("p.state", icon(status), sentence(status)),
    ]);
    this.#fillIfChanged(this.#work, [board, cph, current, day], () => [
      work(board, cph, current),
      day && dayLine(day),
    ]);
    this.#fillIfChanged(this.#need, [need, needs, current], () => [
      icon(SEVERITY_ICONS[need.severity]),
      el("p", el("b", sentence(need.cause)), el("span.action", advice(sentence(need.action)))),
      current && needs > 1 && el("span.more", `+${needs - 1}`),
    ]);
    if (form !== "summary") this.element.setAttribute("href", `#${query}`);

    const drawn = form === "wide" && machine.layout !== null;
    const marks = [
      `is-${status}`,
      `needs-${need.severity}`,
      drawn && "drawn",
      !current && "outdated",
    ];
    this.element.className = ["card", form, ...marks].filter(Boolean).join(" ");
    if (drawn) this.#board.update(query, machine.layout, machine.progress);
  }

  /** Builds a part of the card again only if its inputs differ, since a large wall is slow. */
  #fillIfChanged(part, inputs, build) {
    const shown = JSON.stringify(inputs);
    if (shown !== this.#shown.get(part)) fill(part, build());
    this.#shown.set(part, shown);
  }
}

/**
 * Returns the sentence that compares a bottleneck with the next slowest machine.
 * @param {Models.Bottleneck} slowest
 */
function paceOf(slowest) {
  const [own, next] = [slowest.cycle_time_ms, slowest.next_cycle_time_ms].map(
    (ms) => `${(ms / 1000).toFixed(1)} s`,
  );
  return `It sets the line's pace: ${own} a board, against ${next} on ${slowest.next_slowest}.`;
}

/**
 * Returns what the foot of a card says: the machine's most urgent need, or why none is known.
 * @param {Machine} machine
 */
function needOf(machine, status) {
  if (isCurrent(status)) {
    const action = machine.state?.reason ?? "";
    if (machine.need) return machine.need;
    if (!machine.state) return { severity: "unsure", cause: "Its state is not known", action };
    const pace = machine.bottleneck && paceOf(machine.bottleneck);
    return { severity: "none", cause: "Nothing needed", action: pace || action };
  }
  const silent = machine.heardAt !== null && roughly((performance.now() - machine.heardAt) / 1000);
  const cause = silent ? `Last heard ${silent} ago` : "No recent data";
  const last = machine.state ? `It was ${machine.state.state}. ` : "";
  const hint =
    status === "offline" ? "Check its daemon and its network." : "These figures are old.";
  return { severity: "unsure", cause, action: last + hint };
}
