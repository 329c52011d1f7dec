// The buttons for the machine and for the board in it.

import { counted, number } from "../shared/format.js";
import { action } from "./buttons.js";
import { ask } from "./dialogue.js";
import { machine } from "./machine.js";
import { order } from "./orders.js";
import { choose, confirmed, type } from "./sheets.js";

const NAMED_AT_MOST = 12;

export const listed = (refs) =>
  refs.slice(0, NAMED_AT_MOST).join(", ") +
  (refs.length > NAMED_AT_MOST ? ` and ${number(refs.length - NAMED_AT_MOST)} more` : "");

function thisBoard() {
  const { serial, unusable_board: unusable } = machine.status;
  // While a board's job cannot be used, the status still has the serial of the board before.
  return serial && !unusable ? serial : "this board";
}

export const pause = action("pause", () => order("pause"));
export const pauseAfter = action("pause-after", (_, { board }) =>
  order("pause", { board, after_board: true }),
);
export const resume = action("resume", (_, { board, alarms }) =>
  order("resume", { board, seen: alarms }),
);
export const step = action("step", (_, { board }) => order("step", { board }));

export const abort = action("abort", async (_, { board }) => {
  const { placed, total, unusable_board: unusable } = machine.status;
  const parts = unusable ? "" : `, with ${number(placed)} of ${counted(total, "part")}`;
  const text = `It leaves the machine unfinished${parts}. The conveyor will move.`;
  const choices = [
    { label: "Abort, and say why…", value: "why" },
    { label: "Abort the board", value: "now", tone: "danger" },
  ];
  const how = await choose(`Abort ${thisBoard()}?`, text, choices, { board });
  const reason = how === "why" ? await type("Why is it aborted?", { board }) : null;
  if (how === "now" || reason) await order("abort", { board, reason });
});

/** Makes a button that leaves off some `refs`, a `part` or a `circuit`. */
export const skip = action("skip", async ({ name, ...what }, shown) => {
  const text = "The board will leave the machine without it, and count as partial.";
  if (await confirmed(`Leave ${name} off ${thisBoard()}?`, text, "Leave it off", shown)) {
    await order("skip", { board: shown.board, ...what });
  }
});
export const unskip = action("unskip", (what, { board }) => order("unskip", { board, ...what }));

export const remove = action("remove", async ({ refs }, shown) => {
  const text = "The machine will place a part on each spot again. Look that the pads are bare.";
  if (await confirmed(`Have you taken off ${listed(refs)}?`, text, "Yes, taken off", shown)) {
    await order("remove", { board: shown.board, refs });
  }
});

export const approve = action("approve", async ({ alarm }, shown) => {
  const text = "The machine goes on with it, under your name.";
  if (await confirmed(`Approve ${thisBoard()}?`, text, "Approve", shown, "go")) {
    await order("approve", { board: shown.board, alarm });
  }
});

/** Makes a button that asks for a board's serial. `which` is "this" or "next". */
export const nameBoard = action("serial", ({ which }, { board }) =>
  ask({ kind: "serial", which, board: which === "this" ? board : null }),
);

/** Makes the button by which a person says that a built board has come back for rework. */
export const rework = action("rework", () => ask({ kind: "serial", again: true }));

export const startWorkOrder = action("lot-start", () => ask({ kind: "work_order" }));

export const endWorkOrder = action("lot-end", async () => {
  if (!machine.status.lot) return;
  const { name, whole, boards } = machine.status.lot;
  const text = `It has ${number(whole)} of ${counted(boards, "board")}. The machine goes on.`;
  if (await confirmed(`End work order ${name}?`, text, "End it", {})) await order("lot_end");
});

export const confirmClock = action("clock", async () => {
  const text = `It says ${new Date().toLocaleString("en-GB")}. Floor life is counted by it.`;
  if (await confirmed("Is the PC's clock right?", text, "It is right", {}, "go"))
    await order("clock");
});
