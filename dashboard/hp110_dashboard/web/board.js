// The board from above, filling in part by part.

import { counted } from "./format.js";
import { fit, measure } from "./geometry.js";
import { queryFor } from "./plant.js";

const COLOURS = {
  laminate: "#0d3629",
  edge: "#23694f",
  pending: "#4f937a",
  placed: "#f4e6b8",
  latest: "#ffffff",
  unknown: "#ffc53d",
  skipped: "#ff8078",
};
// More new parts than this is a page catching up, not the head at work.
const MOST_RINGS = 8;
const RETRY_MS = 2000;

/** For each of `count` parts: "placed", "unknown", "skipped" or "pending". */
function partStates(progress, count) {
  const states = Array(count).fill("pending");
  for (const state of progress ? ["skipped", "unknown", "placed"] : []) {
    const bytes = atob(progress[state]);
    for (let part = 0; part < count; part++) {
      if (bytes.charCodeAt(part >> 3) & (1 << (part & 7))) states[part] = state;
    }
  }
  return states;
}

export class BoardDrawing {
  /** How many parts are in each state. */
  counts = {};

  #canvas;
  #machine;
  #wanted;
  #layout = null;
  #progress;
  #states = [];
  #latest = [];
  #points = [];

  constructor(canvas) {
    this.#canvas = canvas;
    new ResizeObserver(() => this.#draw()).observe(canvas);
    canvas.addEventListener("pointermove", (event) => this.#nameNearest(event));
  }

  show(machine) {
    this.#machine = machine;
    const wanted = JSON.stringify([machine.line, machine.name, machine.layout]);
    if (wanted !== this.#wanted) this.#fetchLayout(wanted);
    const progress = JSON.stringify(machine.progress);
    if (progress === this.#progress) return;
    this.#progress = progress;

    const before = this.#states;
    this.#states = partStates(machine.progress, this.#layout?.refs.length ?? 0);
    this.#latest = [...before.keys()].filter(
      (part) => this.#states[part] === "placed" && before[part] !== "placed",
    );
    this.counts = { placed: 0, pending: 0, unknown: 0, skipped: 0 };
    for (const state of this.#states) this.counts[state]++;
    this.#canvas.ariaLabel = `${this.counts.placed} of ${counted(this.#states.length, "part")} drawn as placed`;
    this.#draw();
  }

  async #fetchLayout(wanted) {
    this.#wanted = wanted;
    this.#setLayout(null);
    const layout = await fetch(`layout?${queryFor(this.#machine.line, this.#machine.name)}`)
      .then((response) => response.json())
      .catch(() => null);
    if (wanted !== this.#wanted) return;
    if (layout?.job_hash === this.#machine.layout) {
      this.#setLayout(layout);
      this.show(this.#machine);
    } else setTimeout(() => (this.#wanted = undefined), RETRY_MS);
  }

  #setLayout(layout) {
    this.#layout = layout?.refs.length ? { ...layout, ...measure(layout) } : null;
    this.#progress = undefined;
    this.#states = [];
  }

  #draw() {
    const canvas = this.#canvas;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    this.#points = [];
    if (!this.#states.length || !canvas.width || !canvas.height) return;

    const { outline, points, size } = fit(this.#layout, canvas.width, canvas.height);
    this.#points = points;
    const pen = canvas.getContext("2d");
    pen.lineWidth = Math.max(0.5, size / 4);
    pen.fillStyle = COLOURS.laminate;
    pen.strokeStyle = COLOURS.edge;
    pen.roundRect(...outline, 6 * devicePixelRatio);
    pen.fill();
    pen.stroke();
    this.#states.forEach((state, part) => {
      drawPart(pen, state, points[part], this.#layout.rotation_deg[part], size);
    });
    pen.strokeStyle = COLOURS.latest;
    for (const part of this.#latest.length <= MOST_RINGS ? this.#latest : []) {
      pen.beginPath();
      pen.arc(...points[part], Math.max(2.4 * size, 5 * devicePixelRatio), 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  #nameNearest({ offsetX, offsetY }) {
    let [title, reach] = ["", 16];
    this.#points.forEach(([x, y], part) => {
      const away = Math.hypot(x / devicePixelRatio - offsetX, y / devicePixelRatio - offsetY);
      if (away < reach)
        [title, reach] = [`${this.#layout.refs[part]}: ${this.#states[part]}`, away];
    });
    this.#canvas.title = title;
  }
}

function drawPart(pen, state, [x, y], degrees, size) {
  const oriented = state === "placed" || state === "pending";
  const angle = oriented ? (-degrees * Math.PI) / 180 : Math.PI / 4;
  pen.setTransform(Math.cos(angle), Math.sin(angle), -Math.sin(angle), Math.cos(angle), x, y);
  pen.fillStyle = pen.strokeStyle = COLOURS[state];
  // What needs a look stays visible on a dense board.
  const mark = Math.max(size, 4 * devicePixelRatio);
  if (state === "placed") pen.fillRect(-size, -0.6 * size, 2 * size, 1.2 * size);
  else if (state === "pending") pen.strokeRect(-0.9 * size, -0.5 * size, 1.8 * size, size);
  else if (state === "unknown") pen.fillRect(-mark, -mark, 2 * mark, 2 * mark);
  else {
    pen.fillRect(-mark, -mark / 5, 2 * mark, mark / 2.5);
    pen.fillRect(-mark / 5, -mark, mark / 2.5, 2 * mark);
  }
  pen.resetTransform();
}
