// The page's copy of what the server knows.

import { Live } from "../shared/live.js";

/** @typedef {Models.Card & { heardAt: number | null }} Machine */

const SILENCE_MS = 5000;
// As many as the server holds.
const MOST_REMEMBERED = 200;

export const keyOf = (line, name) => JSON.stringify([line, name]);
export const queryFor = (line, machine) => new URLSearchParams({ line, machine });
export const isCurrent = (status) => status !== "stale" && status !== "offline";

export class Plant {
  /** @type {Map<string, Machine>} */
  cards = new Map();
  /** @type {Models.Detail | null} The detail of the watched machine. */
  detail = null;
  /** @type {string | null} */
  brokerProblem = null;
  unread = false;
  overfull = false;

  #live;

  constructor(firstUpdate, onChange) {
    const take = (update, first) => {
      if (first) this.#outdate();
      this.#apply(update);
      onChange();
    };
    this.#live = new Live(SILENCE_MS, take, onChange);
    this.#apply(firstUpdate);
  }

  get serverLost() {
    return this.#live.lost;
  }

  /** Follows all cards, and the detail of the machine that `query` names. */
  watch(query) {
    this.detail = null;
    this.#live.connect(query);
  }

  /** Returns one word for a machine's state. Its own word counts only while its data is live. */
  statusOf(card) {
    if (card.presence !== "live") return card.presence;
    return this.serverLost ? "stale" : (card.state?.state ?? "unknown");
  }

  /**
   * Marks all cards as stale, but keeps them. A server that has restarted may know nothing of a
   * dead machine, and that machine must stay in view.
   */
  #outdate() {
    this.cards = new Map([...this.cards].slice(0, MOST_REMEMBERED));
    for (const card of this.cards.values()) {
      if (card.presence === "live") card.presence = "stale";
    }
  }

  /** @param {Models.Update} update */
  #apply(update) {
    this.brokerProblem = update.broker_problem;
    this.unread = update.unread;
    this.overfull = update.overfull;
    this.detail = update.detail ?? this.detail;
    for (const [line, name] of update.gone) this.cards.delete(keyOf(line, name));
    for (const card of update.cards) {
      const key = keyOf(card.line, card.name);
      const heardAt =
        card.silent_s === null
          ? (this.cards.get(key)?.heardAt ?? null)
          : performance.now() - 1000 * card.silent_s;
      this.cards.set(key, { ...card, heardAt });
    }
  }
}
