// The top of the touch screen, on every page: the state, Pause, and who is signed in.

import { byId, el, fill } from "../shared/dom.js";
import { number, sentence, timeOfDay } from "../shared/format.js";
import { icon } from "../shared/icons.js";
import { action } from "./buttons.js";
import { pause } from "./controls.js";
import { askWho } from "./dialogue.js";
import { machine } from "./machine.js";
import { person } from "./person.js";
import { currentTab } from "./tabs.js";

const changePerson = action("person", askWho);

/** @param {Models.Status | null} status */
function aboutTheBoard(status) {
  if (status?.unusable_board) return status.unusable_board;
  if (!status?.job) return "";
  const side = machine.board.layout?.side;
  const placed = `${number(status.placed)} of ${number(status.total)}`;
  const told = [status.serial ?? status.board, placed, side && `${side} side`];
  return told.filter(Boolean).join(" · ");
}

export function showHeader() {
  const { name } = machine;
  const status = machine.isReachable ? machine.status : null;
  const state = status?.state ?? "offline";
  // Only the Run tab shows alarms, so on the others the header says why the machine stands.
  const stands = currentTab() !== "run" && ["waiting", "disconnected"].includes(state);
  byId("top").className = `is-${state}`;
  document.title = `${sentence(state)} · ${name || "HP-110"}`;
  fill(
    byId("top"),
    el("h1.state", icon(state), sentence(state)),
    el("p", el("b", name), el("span", stands ? sentence(status?.reason) : aboutTheBoard(status))),
    pause("Pause", {}, { symbol: "paused", disabled: !status || status.paused }),
    changePerson(person() ?? "Sign in", {}, { symbol: "person", disabled: !status }),
    el("time", timeOfDay(new Date())),
  );
}
