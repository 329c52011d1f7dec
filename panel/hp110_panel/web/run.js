// The page for a running machine: the board, what is needed, and the controls.

import { byId, el, fill } from "../shared/dom.js";
import { Drawing } from "../shared/drawing.js";
import { number, sentence } from "../shared/format.js";
import { work } from "../shared/work.js";
import * as controls from "./controls.js";
import { dayTask } from "./day.js";
import { showInspection } from "./inspection.js";
import { leftOffTask } from "./left-off.js";
import { machine } from "./machine.js";
import { noteTasks } from "./notes.js";
import { alarmTasks, task } from "./tasks.js";

new Drawing(byId("picture"), machine.board);

export function showRun() {
  const inspecting = showInspection();
  byId("overview").hidden = Boolean(inspecting);
  fill(byId("controls"), inspecting ?? machineButtons());
  fill(byId("work"), work(machine.topics.board, machine.topics.counters?.cph, true));
  fill(
    byId("tasks"),
    stateTask(),
    alarmTasks(),
    leftOffTask(),
    dayTask(),
    noteTasks(),
    boardsTask(),
  );
}

function machineButtons() {
  const { state, paused, pause_after_board: willPause, alarms } = machine.status;
  const noBoard = machine.boardId === "";
  const isBuilding = !noBoard && !machine.status.unusable_board;
  const held = paused || alarms.some(({ remedies }) => remedies.includes("resume"));
  return [
    controls.resume("Resume", {}, { tone: "go", symbol: "running", disabled: !held }),
    controls.step("Step", {}, { symbol: "step", disabled: state !== "paused" || !isBuilding }),
    willPause
      ? controls.resume(
          "Do not pause after it",
          {},
          { tone: "chosen", disabled: held || state !== "running" },
        )
      : controls.pauseAfter("Pause after this board", {}, { disabled: paused || !isBuilding }),
    controls.abort("Abort", {}, { tone: "danger", symbol: "cross", disabled: noBoard }),
  ];
}

/** Makes a task of the state's own reason and advice, unless an alarm already gives them. */
function stateTask() {
  const { state, reason, advice, alarms, alarm_id: told } = machine.status;
  if (told) return null;
  if (advice) return task(state === "paused" ? "warning" : "stop", reason, advice);
  const isAllWell = !alarms.length && !leftOffTask();
  return isAllWell && task("none", "Nothing needed", `${sentence(reason)}.`);
}

/** Makes the rows that name boards: this serial, the next, and the work order. */
function boardsTask() {
  const { serial, next_serial: next, lot: workOrder } = machine.status;
  const row = (name, value, button) =>
    el("li", el("span.quiet", name), el(value ? "b" : "span.quiet", value ?? "None"), button);
  const verb = (value) => (value ? "Change" : "Set");
  return el(
    "ul.box.settings",
    machine.boardId !== "" &&
      !machine.status.unusable_board &&
      row("Serial", serial, controls.nameBoard(verb(serial), { which: "this" })),
    row("Next serial", next, controls.nameBoard(verb(next), { which: "next" })),
    workOrder
      ? row(
          "Work order",
          `${workOrder.name}: ${number(workOrder.whole)} of ${number(workOrder.boards)}`,
          controls.endWorkOrder("End"),
        )
      : !machine.status.day && row("Work order", null, controls.startWorkOrder("Start")),
  );
}
