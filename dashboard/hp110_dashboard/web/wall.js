// The line: one card for each machine, as large as lets them all fit the screen.

import { Card } from "./card.js";
import { byId } from "./dom.js";
import { keyOf } from "./plant.js";

// What each form of the card needs in em, gap included, and the least font size it is used at.
const FORMS = [
  { name: "wide", width: 42, height: 20.6, leastPx: 14 },
  { name: "narrow", width: 25.5, height: 19.2, leastPx: 14 },
  { name: "tile", width: 16, height: 8.4, leastPx: 12 },
];
const phone = matchMedia("(max-width: 736px)");

const cards = new Map();

export function showWall(plant, machines) {
  const wall = byId("wall");
  wall.hidden = machines.length === 0;
  const keys = machines.map(({ line, name }) => keyOf(line, name));
  for (const [key, card] of cards) {
    if (keys.includes(key)) continue;
    card.element.remove();
    cards.delete(key);
  }
  if (wall.hidden) return;

  const top = wall.getBoundingClientRect().top + scrollY;
  const bottom = parseFloat(getComputedStyle(document.body).paddingBottom);
  const grid = arrange(machines.length, wall.clientWidth, innerHeight - top - bottom);
  wall.style.fontSize = `${grid.fontPx}px`;
  wall.style.gridTemplateColumns = `repeat(${grid.columns}, minmax(0, 1fr))`;
  wall.style.height = grid.height ? `${grid.height}px` : "";

  const severalLines = machines.some(({ line }) => line !== machines[0].line);
  keys.forEach((key, index) => {
    if (!cards.has(key)) cards.set(key, new Card());
    const card = cards.get(key);
    const there = wall.children[index] ?? null;
    if (there !== card.element) wall.insertBefore(card.element, there);
    card.show(machines[index], plant.statusOf(machines[index]), grid.form, severalLines);
  });
}

/** The fullest form at which `count` cards fit; a list that scrolls if none does. */
function arrange(count, width, height) {
  const [, narrow, tile] = FORMS;
  if (phone.matches) {
    return { form: narrow.name, columns: 1, fontPx: Math.min(18, width / narrow.width) };
  }
  for (const form of FORMS) {
    let best = { fontPx: 0 };
    for (let columns = 1; columns <= count; columns++) {
      const rows = Math.ceil(count / columns);
      const fontPx = Math.min(width / columns / form.width, height / rows / form.height);
      const tallest = 1.3 * rows * form.height * fontPx;
      if (fontPx > best.fontPx) best = { columns, fontPx, height: Math.min(height, tallest) };
    }
    if (best.fontPx >= form.leastPx) return { form: form.name, ...best };
  }
  const columns = Math.floor(width / tile.width / tile.leastPx);
  return { form: tile.name, columns, fontPx: tile.leastPx };
}
