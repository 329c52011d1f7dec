// The board's page: find a part, and leave it off or have it placed again.

import { byId, el, fill } from "../shared/dom.js";
import { Finder } from "../shared/finder.js";
import { remove, rework, skip, unskip } from "./controls.js";
import { machine, redraw } from "./machine.js";
import { type } from "./sheets.js";

const finder = new Finder(byId("finder"), machine.board, redraw);
finder.input.readOnly = true;
finder.input.onclick = async () => finder.search((await type("Find a ref or a part")) ?? "");
finder.input.onkeydown = ({ key }) => key === "Enter" && finder.input.click();

export function showBoard() {
  finder.setFeeders(machine.status.feeders);
  const usable = machine.boardId === machine.board.id && finder.chosen in machine.board.states;
  fill(
    byId("part-orders"),
    usable ? orders(finder.chosen) : el("p.quiet", "Tap a part, or find it by its ref."),
    el("div.apart", rework("A built board is back…")),
  );
}

function orders(index) {
  const { layout, states } = machine.board;
  const [ref, part, circuit] = [layout.refs, layout.parts, layout.circuits].map(
    (all) => all[index],
  );
  const isBad = machine.status.bad_circuits.includes(circuit);
  return [
    states[index] === "placed" && remove(`${ref} is taken off`, { refs: [ref] }),
    states[index] === "skipped" && !isBad && unskip(`Place ${ref} after all`, { refs: [ref] }),
    states[index] === "pending" && [
      skip(`Leave off ${ref}`, { name: ref, refs: [ref] }),
      skip(`Leave off every ${part}`, { name: part, part }),
    ],
    Boolean(circuit) &&
      (isBad
        ? unskip(`Build circuit ${circuit} after all`, { circuit })
        : skip(`Leave off circuit ${circuit}`, { name: `circuit ${circuit}`, circuit })),
  ];
}
