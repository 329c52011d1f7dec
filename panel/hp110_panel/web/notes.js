// Notes for the next shift. Each stays on the Run page until someone takes it down.

import { moment } from "../shared/format.js";
import { action } from "./buttons.js";
import { machine } from "./machine.js";
import { order } from "./orders.js";
import { confirmed, type } from "./sheets.js";
import { task } from "./tasks.js";

export const leaveNote = action("note", async () => {
  let text = "";
  // A note that could not be stored is shown again, so that nobody has to type it twice.
  do {
    text = await type("A note for the next shift", { initial: text });
  } while (text && !(await order("note", { text })));
});

const takeDown = action("note-done", async ({ number, text }) => {
  if (await confirmed("Take this note down?", text, "Take it down", {})) {
    await order("note_done", { number });
  }
});

export function noteTasks() {
  return machine.status.notes.map(({ number, text, by, time }) =>
    task("note", text, `${by}, ${moment(time)}`, null, takeDown("Done", { number, text })),
  );
}
