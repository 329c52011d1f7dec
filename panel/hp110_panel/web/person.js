// Who stands at the touch screen. Each order is recorded under this name.

import { redraw } from "./machine.js";

// After this long with no order, the next shift may have come.
const SIGNED_IN_MS = 30 * 60_000;
const MOST_OFFERS = 5;

const stored = (key) => JSON.parse(localStorage.getItem(key) ?? "null");
const store = (key, value) => localStorage.setItem(key, JSON.stringify(value));

export function person() {
  const { name, until } = stored("person") ?? {};
  return Date.now() < until ? name : null;
}

/** Signs a person in. A name of null signs out. */
export function signIn(name) {
  store("person", name && { name, until: Date.now() + SIGNED_IN_MS });
  if (name) store("people", [...new Set([name, ...people()])].slice(0, MOST_OFFERS));
  redraw();
}

/** Returns the last people who signed in, with the latest first. */
export const people = () => stored("people") ?? [];
