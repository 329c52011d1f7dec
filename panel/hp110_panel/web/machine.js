// The page's copy of what the daemon says.

import { Board } from "../shared/board.js";

export const machine = {
  name: "",
  /** Why there is no status. */
  problem: null,
  status: null,
  topics: {},
  /** Of the job whose feeders and nozzles the status lists. */
  jobHash: null,
  board: new Board(),

  take({ name, problem, status, layout, topics }) {
    Object.assign(this, { name, problem, status, topics });
    if (!status) return;
    this.jobHash = layout;
    this.board.update("", layout, topics.progress ?? null);
  },

  /** The id of the board in the machine, or "" if there is none. */
  get boardId() {
    const { unusable_board: unusable, outcome, board } = this.status ?? {};
    return unusable ?? (outcome ? "" : (board ?? ""));
  },

  /** With its job's hash, since the next job may give the id to another reel. */
  feeder(id) {
    const found = this.status.feeders.find((feeder) => feeder.id === id);
    return found && { ...found, jobHash: this.jobHash };
  },

  alarm(id) {
    return this.status.alarms.find((alarm) => alarm.id === id);
  },

  /** The name of a ref's part, once the layout has come. */
  partOf(ref) {
    return this.board.layout?.parts[this.board.indexOf(ref)];
  },
};

/** Has the page drawn again, after a change that did not come from the daemon. */
export const redraw = () => dispatchEvent(new Event("redraw"));
