// The line's wall: one card for each machine. The cards are as large as the screen allows.

import { byId } from "../shared/dom.js";
import { Card } from "./card.js";
import { keyOf } from "./plant.js";

// For each form of the card: its size in em with its gap, and its smallest font size.
const FORMS = [
  { name: "wide", width: 42, height: 20.6, leastPx: 14 },
  { name: "narrow", width: 25.5, height: 19.2, leastPx: 14 },
  { name: "tile", width: 16, height: 8.4, leastPx: 12 },
];
// Long names and needs may shrink the type this far, before the wall scrolls.
const SMALLEST_PX = 11;
const GROW_AFTER_MS = 10_000;
const phone = matchMedia("(max-width: 736px)");

const cards = new Map();
let fitted = { frame: "", wrapping: "", growAt: Infinity };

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
  const room = innerHeight - top - bottom;
  const grid = arrange(machines.length, wall.clientWidth, room);
  wall.style.gridTemplateColumns = `repeat(${grid.columns}, minmax(0, 1fr))`;
  wall.style.minHeight = grid.height ? `${grid.height}px` : "";

  const severalLines = machines.some(({ line }) => line !== machines[0].line);
  keys.forEach((key, index) => {
    if (!cards.has(key)) cards.set(key, new Card());
    const card = cards.get(key);
    const there = wall.children[index] ?? null;
    if (there !== card.element) wall.insertBefore(card.element, there);
    card.show(machines[index], plant.statusOf(machines[index]), grid.form, severalLines);
  });

  // These are the texts that may wrap onto more lines, and so make a card taller.
  const wrapping = machines.map((card) => [plant.statusOf(card), card.need, card.board?.job]);
  const mayScroll = !grid.height;
  const shrinkFrom = (fromPx = grid.fontPx) =>
    shrinkToFit(wall, fromPx, mayScroll ? Infinity : room);
  fitType(wall, JSON.stringify([grid, keys]), JSON.stringify(wrapping), shrinkFrom);
}

/**
 * Fits the type to the wall. Each size that is tried lays out every card, which is slow. So news
 * is shown at the present size or a smaller one, and the type grows back only later.
 */
function fitType(wall, frame, wrapping, shrinkFrom) {
  const now = performance.now();
  if (frame !== fitted.frame || now > fitted.growAt) {
    shrinkFrom();
    fitted = { frame, wrapping, growAt: Infinity };
  } else if (wrapping !== fitted.wrapping) {
    shrinkFrom(parseFloat(wall.style.fontSize));
    fitted = { frame, wrapping, growAt: Math.min(fitted.growAt, now + GROW_AFTER_MS) };
  }
}

function shrinkToFit(wall, largestPx, room) {
  let fontPx = largestPx;
  do {
    wall.style.fontSize = `${fontPx}px`;
    fontPx *= 0.95;
  } while (fontPx >= SMALLEST_PX && wall.offsetHeight > Math.ceil(room));
}

/**
 * Returns the fullest form at which `count` cards fit, or a list that scrolls if none does.
 * @returns {{ form: string, columns: number, fontPx: number, height?: number }}
 */
function arrange(count, width, height) {
  const [, narrow, tile] = FORMS;
  if (phone.matches) {
    return { form: narrow.name, columns: 1, fontPx: Math.min(18, width / narrow.width) };
  }
  for (const form of FORMS) {
    let best = { columns: 1, fontPx: 0, height };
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
