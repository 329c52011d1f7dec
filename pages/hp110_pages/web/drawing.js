// Draws a board from above on a canvas, either whole or enlarged around one part.

import { counted } from "./format.js";
import { around, fit, gapTo, labelBox, nearest, overlap } from "./geometry.js";

/** @import { Box, Point } from "./geometry.js" */

const COLOURS = {
  laminate: "#0d3629",
  edge: "#23694f",
  pending: "#4f937a",
  placed: "#f4e6b8",
  unknown: "#ffc53d",
  skipped: "#ff8078",
  ring: "#ffffff",
  chosen: "#6cb8ff",
  label: "#0b1016e0",
};
// More refs than this would hide the board.
const MOST_LABELS = 12;
const LABEL_PX = 13;

export class Drawing {
  /** @type {Point[]} Each part's centre, in the canvas's own pixels. */
  points = [];
  /** @type {Map<number, Box>} The box of each ref that is drawn, by its part's index. */
  labels = new Map();

  #canvas;
  #board;
  #marks = {};

  constructor(canvas, board) {
    [this.#canvas, this.#board] = [canvas, board];
    new ResizeObserver(() => this.#draw()).observe(canvas);
    board.addEventListener("change", () => this.#draw());
  }

  /**
   * Marks some parts. The `chosen` part gets cross hairs, and the `named` parts show their refs.
   * With `enlarged`, the drawing is a close-up of the chosen part.
   */
  mark(marks) {
    if (JSON.stringify(marks) === JSON.stringify(this.#marks)) return;
    this.#marks = marks;
    this.#draw();
  }

  /**
   * Returns the part that a tap means: the one whose ref it hit, or else the nearest of `among`.
   * @param {MouseEvent} tap
   */
  partAt({ offsetX, offsetY }, among = [...this.points.keys()]) {
    /** @type {Point} */
    const point = [offsetX * devicePixelRatio, offsetY * devicePixelRatio];
    const parts = this.#existing(among);
    const isHit = (part) => {
      const box = this.labels.get(part);
      return box && gapTo(box, point) === 0;
    };
    const centres = parts.map((part) => this.points[part]);
    return parts.find(isHit) ?? parts[nearest(centres, point)] ?? -1;
  }

  #draw() {
    const [canvas, { layout, states, latest }] = [this.#canvas, this.#board];
    const { chosen = -1, named = [], enlarged = false } = this.#marks;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    canvas.ariaLabel = `${this.#board.count("placed")} of ${counted(states.length, "part")} drawn as placed`;
    this.points = [];
    this.labels.clear();
    if (!layout || !canvas.width || !canvas.height) return;

    const window = enlarged && chosen in states ? around(layout, chosen) : layout;
    const { outline, points, size } = fit(layout, window, canvas.width, canvas.height);
    this.points = points;
    const pen = canvas.getContext("2d");
    pen.lineWidth = Math.min(Math.max(0.5, size / 4), 3 * devicePixelRatio);
    pen.fillStyle = COLOURS.laminate;
    pen.strokeStyle = COLOURS.edge;
    pen.roundRect(...outline, 6 * devicePixelRatio);
    pen.fill();
    pen.stroke();
    states.forEach((state, part) => {
      drawPart(pen, state, points[part], layout.rotation_deg[part], size);
    });

    const reach = Math.max((enlarged ? 1.7 : 2.4) * size, 5 * devicePixelRatio);
    if (chosen in states) drawCrossHairs(pen, points[chosen], reach, outline);
    else for (const part of latest) drawRing(pen, COLOURS.ring, points[part], reach);
    if (enlarged) this.#labelAllInView(pen, layout.refs, chosen);
    else this.#labelBeside(pen, layout.refs, chosen, named, reach);
  }

  /** Writes each ref on its own part. A close-up has room for that. */
  #labelAllInView(pen, refs, chosen) {
    const { width, height } = this.#canvas;
    const isInView = ([x, y]) => x > 0 && y > 0 && x < width && y < height;
    const inView = [...this.points.keys()].filter((part) => isInView(this.points[part]));
    for (const part of this.#existing([chosen, ...inView.slice(0, 5 * MOST_LABELS)])) {
      const [[x, y], [across, down]] = [this.points[part], labelSize(pen, refs[part])];
      const left = Math.max(0, Math.min(x - across / 2, width - across));
      /** @type {Box} */
      const box = [left, y - down / 2, across, down];
      const isFree = ![...this.labels.values()].some((taken) => overlap(box, taken));
      if (isFree) this.#label(pen, part, refs[part], box, part === chosen);
    }
  }

  /** Writes each ref beside its part, with a line between them. This is for the whole board. */
  #labelBeside(pen, refs, chosen, named, gap) {
    const parts = this.#existing([chosen, ...named.slice(0, MOST_LABELS)]);
    for (const part of parts) {
      const point = this.points[part];
      const box = labelBox(
        { point, size: labelSize(pen, refs[part]), gap },
        {
          others: parts.map((other) => this.points[other]),
          taken: [...this.labels.values()],
          room: [this.#canvas.width, this.#canvas.height],
        },
      );
      if (!box) continue;
      drawLead(pen, point, box);
      this.#label(pen, part, refs[part], box, part === chosen);
    }
  }

  #existing(parts) {
    return [...new Set(parts)].filter((part) => part in this.points);
  }

  #label(pen, part, ref, box, isChosen) {
    const [left, top, , height] = box;
    this.labels.set(part, box);
    pen.fillStyle = COLOURS.label;
    pen.fillRect(...box);
    pen.fillStyle = isChosen ? COLOURS.chosen : COLOURS.ring;
    pen.fillText(ref, left + height / 6, top + 0.78 * height);
  }
}

function drawPart(pen, state, [x, y], degrees, size) {
  const oriented = state === "placed" || state === "pending";
  const angle = oriented ? (-degrees * Math.PI) / 180 : Math.PI / 4;
  pen.setTransform(Math.cos(angle), Math.sin(angle), -Math.sin(angle), Math.cos(angle), x, y);
  pen.fillStyle = pen.strokeStyle = COLOURS[state];
  // Unknown and skipped parts have a least size, so that they stay visible on a dense board.
  const mark = Math.max(0.8 * size, 4 * devicePixelRatio);
  if (state === "placed") pen.fillRect(-size, -0.6 * size, 2 * size, 1.2 * size);
  else if (state === "pending") pen.strokeRect(-0.9 * size, -0.5 * size, 1.8 * size, size);
  else if (state === "unknown") pen.fillRect(-mark, -mark, 2 * mark, 2 * mark);
  else {
    pen.fillRect(-mark, -mark / 5, 2 * mark, mark / 2.5);
    pen.fillRect(-mark / 5, -mark, mark / 2.5, 2 * mark);
  }
  pen.resetTransform();
}

function drawRing(pen, colour, [x, y], radius) {
  pen.strokeStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.stroke();
}

function drawCrossHairs(pen, [x, y], gap, [left, top, width, height]) {
  pen.lineWidth = 2.5 * devicePixelRatio;
  drawRing(pen, COLOURS.chosen, [x, y], gap);
  pen.fillStyle = COLOURS.chosen;
  const thin = devicePixelRatio;
  pen.fillRect(left, y, x - gap - left, thin);
  pen.fillRect(x + gap, y, left + width - x - gap, thin);
  pen.fillRect(x, top, thin, y - gap - top);
  pen.fillRect(x, y + gap, thin, top + height - y - gap);
}

/** @returns {Point} */
function labelSize(pen, text) {
  const height = 1.25 * LABEL_PX * devicePixelRatio;
  pen.font = `bold ${LABEL_PX * devicePixelRatio}px sans-serif`;
  return [pen.measureText(text).width + height / 3, height];
}

function drawLead(pen, [x, y], [left, top, width, height]) {
  pen.lineWidth = devicePixelRatio;
  pen.strokeStyle = COLOURS.ring;
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(Math.max(left, Math.min(x, left + width)), Math.max(top, Math.min(y, top + height)));
  pen.stroke();
}
