// The touch screen's pages.

import { byId, el, fill } from "../shared/dom.js";
import { action } from "./buttons.js";

const TABS = {
  run: ["Run", "running"],
  board: ["Board", "board"],
  reels: ["Reels", "reel"],
  nozzles: ["Nozzles", "nozzle"],
  day: ["Day", "day"],
  shift: ["Shift", "note"],
};

let current = "run";

export const currentTab = () => current;
export const goTo = action("tab", ({ tab }) => (current = tab), { harmless: true });

/** Draws the tabs. For some of them, `counts` says how many things there need a person. */
export function showTabs(counts) {
  const buttons = Object.entries(TABS).map(([tab, [label, symbol]]) => {
    const button = goTo(label, { tab }, { symbol, tone: tab === current ? "current" : "" });
    if (counts[tab]) button.append(el("b.count", counts[tab]));
    byId(tab).hidden = tab !== current;
    return button;
  });
  fill(byId("tabs"), buttons);
}
