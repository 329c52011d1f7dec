// One board as a page knows it: where its parts go, and the state of each.

import { measure } from "./geometry.js";
import { fetchJson } from "./live.js";

// If more parts than this are new at once, the page is only catching up, so none is highlighted.
const MOST_LATEST = 8;
const RETRY_MS = 2000;

export const PART_STATES = {
  placed: "placed",
  pending: "to place",
  unknown: "unknown",
  skipped: "skipped",
};

/**
 * @typedef {Omit<Models.Layout, "parts"> & ReturnType<typeof measure> &
 *   { parts: string[], indices: Map<string, number> }} MeasuredLayout
 */

/** A board's parts, each known by its index in the layout. It sends "change" when they change. */
export class Board extends EventTarget {
  /**
   * The layout with its measures, and with names for its `parts`. It is null until it has come.
   * @type {MeasuredLayout | null}
   */
  layout = null;
  /** @type {string[]} A key of `PART_STATES` for each part. */
  states = [];
  /** @type {number[]} The parts that were placed last. */
  latest = [];
  /** @type {string | null} */
  id = null;
  /** The query string that names the machine to the server. */
  query = "";

  #wanted;
  /** @type {Models.Progress | null} */
  #progress = null;
  #shown;

  /** Takes a board's progress, and fetches the layout with this hash if that is a new one. */
  update(query, hash, progress) {
    [this.query, this.#progress] = [String(query), progress];
    if (`${query} ${hash}` !== this.#wanted) this.#fetchLayout(hash);
    if (JSON.stringify(progress) !== this.#shown) this.#takeProgress();
  }

  /** Returns a ref's index, or -1 if the layout lacks that ref. */
  indexOf(ref) {
    return this.layout?.indices.get(ref) ?? -1;
  }

  count(state) {
    return this.states.filter((its) => its === state).length;
  }

  async #fetchLayout(hash) {
    const wanted = `${this.query} ${hash}`;
    this.#wanted = wanted;
    this.#setLayout(null);
    if (hash === null) return;
    const layout = await fetchJson(`layout?${this.query}`);
    if (wanted !== this.#wanted) return;
    if (layout?.job_hash === hash) return this.#setLayout(layout);
    // The fetch failed. Forget it after a while, so that the next update asks again.
    setTimeout(() => {
      if (wanted === this.#wanted) this.#wanted = undefined;
    }, RETRY_MS);
  }

  #setLayout(layout) {
    const indices = new Map(layout?.refs.map((ref, part) => [ref, part]));
    const parts = layout?.parts.map((number) => layout.part_names[number]);
    this.layout = indices.size ? { ...layout, ...measure(layout), indices, parts } : null;
    this.states = [];
    this.#takeProgress();
  }

  #takeProgress() {
    const before = this.states;
    this.#shown = JSON.stringify(this.#progress);
    this.id = this.#progress?.board ?? null;
    this.states = partStates(this.#progress, this.layout?.refs.length ?? 0);
    const latest = [...before.keys()].filter(
      (part) => this.states[part] === "placed" && before[part] !== "placed",
    );
    this.latest = latest.length <= MOST_LATEST ? latest : [];
    this.dispatchEvent(new Event("change"));
  }
}

function partStates(progress, count) {
  const states = Array(count).fill("pending");
  for (const state of progress ? ["skipped", "unknown", "placed"] : []) {
    const bytes = atob(progress[state]);
    for (let part = 0; part < count; part++) {
      // Part i is bit i % 8 of byte i / 8, lowest bit first.
      const [byte, bit] = [bytes.charCodeAt(Math.floor(part / 8)), part % 8];
      if (byte & (1 << bit)) states[part] = state;
    }
  }
  return states;
}
