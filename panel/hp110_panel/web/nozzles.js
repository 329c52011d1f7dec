// The nozzles' page: what the head carries, and taking a bad nozzle out of use.

import { byId, el, fill } from "../shared/dom.js";
import { head, nozzles } from "../shared/records.js";
import { action } from "./buttons.js";
import { machine } from "./machine.js";
import { order } from "./orders.js";

export const setNozzle = action("nozzle", (fields) =>
  order("nozzle", { ...fields, job_hash: machine.jobHash }),
);

export function showNozzles() {
  const toggle = ({ id, taken_out }) =>
    taken_out
      ? setNozzle(`Bring ${id} back`, { nozzle: id, state: "in" }, { tone: "go" })
      : setNozzle(`Take ${id} out`, { nozzle: id, state: "out" });
  const { status } = machine;
  fill(byId("nozzles"), el("section.box", head(status.head), nozzles(status.nozzles, toggle)));
}
