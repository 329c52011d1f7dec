// The touch screen's buttons. Each button names its action and its arguments in its attributes.
// So a redraw replaces a button whose meaning has changed, and a finger that is already on its way
// down does not press the new one.

import { el, having } from "../shared/dom.js";
import { icon } from "../shared/icons.js";
import { machine, redraw } from "./machine.js";

/**
 * @typedef {object} Looks
 * @property {string} [tone] A class, such as "go", "danger" or "chosen".
 * @property {string} [symbol] The name of an icon.
 * @property {boolean} [disabled]
 */

// The second tap of a double tap must not land on whatever the first has put there.
const SETTLE_MS = 400;

const actions = new Map();
const busy = new Set();
let settling;

/**
 * Returns a function that makes buttons for an action. At a tap, `act` is given the button's
 * arguments and what the page was showing. A `harmless` action sends no order by itself, and can be tapped quickly.
 */
export function action(name, act, { harmless = false } = {}) {
  actions.set(name, { act, harmless });
  /** @type {(label: unknown, args?: object, looks?: Looks) => HTMLElement} */
  return (label, args = {}, { disabled = false, ...looks } = {}) => {
    const element = having(plainButton(label, looks), { disabled: disabled || busy.has(name) });
    Object.assign(element.dataset, { action: name, args: JSON.stringify(args) });
    return element;
  };
}

/** @type {(label: unknown, looks?: Looks) => HTMLButtonElement} */
export function plainButton(label, { tone = "", symbol = "" } = {}) {
  const element = el(`button.button.${tone}`, symbol !== "" && icon(symbol), el("span", label));
  return having(element, { type: "button" });
}

/** Ignores taps for a moment, after something has moved under the finger. */
export function settle() {
  document.body.classList.add("settling");
  clearTimeout(settling);
  settling = setTimeout(() => document.body.classList.remove("settling"), SETTLE_MS);
}

addEventListener("click", async ({ target }) => {
  const button = target instanceof Element && target.closest("[data-action]");
  if (!(button instanceof HTMLElement)) return;
  const { action: name, args = "{}" } = button.dataset;
  if (!name || busy.has(name)) return;
  const { act, harmless } = actions.get(name);
  const alarms = machine.isReachable ? machine.status.alarms : [];
  const shown = { board: machine.boardId, alarms: alarms.map(({ id }) => id) };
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
