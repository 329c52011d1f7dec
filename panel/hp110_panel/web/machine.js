// The page's copy of what the daemon says.

import { Board } from "../shared/board.js";

class Machine {
  name = "";
  /** @type {string | null} Why the daemon cannot be reached. It is null while it can. */
  problem = null;
  /**
   * @type {{ board?: Models.BoardStatus, counters?: Models.Counters, progress?: Models.Progress,
   *   recent?: Models.Recent, shift?: Models.Shift }}
   */
  topics = {};
  /** @type {string | null} The hash of the job whose feeders and nozzles the status lists. */
  jobHash = null;
  board = new Board();
  /** @type {Models.Status | null} */
  #status = null;

  /** @param {Models.View} view */
  take({ name, problem, status, layout, topics }) {
    Object.assign(this, { name, problem, topics });
    this.#status = status;
    if (!status) return;
    this.jobHash = layout;
    this.board.update("", layout, this.topics.progress ?? null);
  }

  get isReachable() {
    return this.#status !== null;
  }

  /** The daemon's status. This throws while the daemon cannot be reached. */
  get status() {
    if (!this.#status) throw new Error("The daemon cannot be reached.");
    return this.#status;
  }

  /** The id of the board in the machine, or "" if there is none. */
  get boardId() {
    if (!this.#status) return "";
    const { unusable_board: unusable, outcome, board } = this.#status;
    if (unusable) return unusable;
    const hasLeft = outcome !== null;
    return hasLeft ? "" : (board ?? "");
  }

  feeder(id) {
    return this.status.feeders.find((feeder) => feeder.id === id);
  }

  alarm(id) {
    return this.status.alarms.find((alarm) => alarm.id === id);
  }

  /** Returns the name of a ref's part, once the layout has come. */
  partOf(ref) {
    return this.board.layout?.parts[this.board.indexOf(ref)];
  }
}

export const machine = new Machine();

/** Draws the page again, after a change that did not come from the daemon. */
export const redraw = () => dispatchEvent(new Event("redraw"));
