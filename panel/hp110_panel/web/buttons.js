// Buttons. One names an action and its arguments in its attributes, so that redrawing the page
// replaces a button whose meaning has changed, and a finger that is on its way down misses it.

import { el, having } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { machine, redraw } from "./machine.js";

// The second tap of a double tap must not land on whatever the first has put there.
const SETTLE_MS = 400;

const actions = new Map();
const busy = new Set();
let settling;

/**
 * Gives a function that makes buttons for `act`, which gets the button's arguments and what the
 * page showed at the tap. A `harmless` action sends no order by itself, and can be tapped quickly.
 */
export function action(name, act, { harmless = false } = {}) {
  actions.set(name, { act, harmless });
  return (label, args = {}, { disabled = false, ...looks } = {}) => {
    const element = having(plainButton(label, looks), { disabled: disabled || busy.has(name) });
    Object.assign(element.dataset, { action: name, args: JSON.stringify(args) });
    return element;
  };
}

/** `tone` is "go", "danger" or "chosen"; `symbol` names an icon. */
export function plainButton(label, { tone = "", symbol = null } = {}) {
  const element = el(`button.button.${tone}`, symbol && icon(symbol), el("span", label));
  return having(element, { type: "button" });
}

/** Ignore taps for a moment, after something has moved under the finger. */
export function settle() {
  document.body.classList.add("settling");
  clearTimeout(settling);
  settling = setTimeout(() => document.body.classList.remove("settling"), SETTLE_MS);
}

addEventListener("click", async ({ target }) => {
  const { action: name, args } = target.closest("[data-action]")?.dataset ?? {};
  if (!name || busy.has(name)) return;
  const { act, harmless } = actions.get(name);
  const shown = { board: machine.boardId, alarms: machine.status?.alarms.map(({ id }) => id) };
  if (!harmless) {
    settle();
    busy.add(name);
    redraw();
  }
  try {
    await act(JSON.parse(args), shown);
  } finally {
    busy.delete(name);
    redraw();
  }
});
