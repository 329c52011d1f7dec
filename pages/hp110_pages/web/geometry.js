// The geometry of a board's drawing. A layout has only its parts' centres, so the board's edge and
// the parts' size are inferred from those.

/** @typedef {[x: number, y: number]} Point */
/** @typedef {[left: number, top: number, width: number, height: number]} Box */

const SAMPLES = 100;
// An enlarged view is this many parts across.
const CLOSE_UP_PARTS = 4.5;
// Where a label may stand, from its part: above, below, beside, and then at the corners.
const DIRECTIONS = [
  [0, -1],
  [0, 1],
  [1, 0],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];

/** Returns the board's edges and half a part's length, in millimetres. */
export function measure({ x_mm: xs, y_mm: ys }) {
  const [[left, right], [bottom, top]] = [range(xs), range(ys)];
  const longest = Math.max(right - left, top - bottom, 10);
  const margin = longest / 18;
  return {
    left: left - margin,
    top: top + margin,
    across: right - left + 2 * margin,
    down: top - bottom + 2 * margin,
    half: Math.min(0.44 * typicalGap(xs, ys), longest / 45),
  };
}

/** Returns the piece of a measured layout that has this part in its middle. */
export function around({ x_mm: xs, y_mm: ys, half }, part) {
  const side = 2 * half * CLOSE_UP_PARTS;
  return { left: xs[part] - side / 2, top: ys[part] + side / 2, across: side, down: side };
}

/**
 * Returns a measured layout in a canvas's pixels, with `window` as large as fits.
 * @returns {{ outline: Box, points: Point[], size: number }}
 */
export function fit(layout, window, width, height) {
  const scale = 0.99 * Math.min(width / window.across, height / window.down);
  const [x0, y0] = [(width - window.across * scale) / 2, (height - window.down * scale) / 2];
  /** @type {(x: number, y: number) => Point} */
  const pixel = (x, y) => [x0 + (x - window.left) * scale, y0 + (window.top - y) * scale];
  return {
    outline: [...pixel(layout.left, layout.top), layout.across * scale, layout.down * scale],
    points: layout.x_mm.map((x, part) => pixel(x, layout.y_mm[part])),
    size: Math.max(1, layout.half * scale),
  };
}

/** Returns the index of the point that is nearest to this one, or -1 if there is none. */
export const nearest = (points, [x, y]) => least(points.map(([a, b]) => Math.hypot(a - x, b - y)));

/** Returns the index of the next point in a direction, preferring one straight ahead. */
export function nextToward(points, from, [dx, dy]) {
  if (!(from in points)) return nearest(points, [0, 0]);
  const costs = points.map(([x, y]) => {
    const [across, down] = [x - points[from][0], y - points[from][1]];
    const [ahead, aside] = [across * dx + down * dy, Math.abs(across * dy + down * dx)];
    return ahead > 0.5 ? ahead + 3 * aside : Infinity;
  });
  return least(costs) < 0 ? from : least(costs);
}

/**
 * Finds a free place for a part's label, in a canvas of the size `room`. It tries the side that
 * faces away from the `others` first, so that no label stands nearer to a neighbour than to its own.
 * @param {{ point: Point, size: Point, gap: number }} label
 * @param {{ others: Point[], taken: Box[], room: Point }} around
 * @returns {Box | undefined}
 */
export function labelBox({ point, size: [width, height], gap }, { others, taken, room }) {
  const [x, y] = point;
  /** @type {Box[]} */
  const boxes = DIRECTIONS.map(([right, down]) => [
    x - width / 2 + right * (gap + width / 2),
    y - height / 2 + down * (gap + height / 2),
    width,
    height,
  ]);
  /** @param {Box} box */
  const isInside = ([left, top]) =>
    left >= 0 && top >= 0 && left + width <= room[0] && top + height <= room[1];
  const isAtItsOwn = (box) => others.every((other) => gapTo(box, other) >= gapTo(box, point));
  const free = boxes.filter((box) => isInside(box) && !taken.some((its) => overlap(box, its)));
  return free.find(isAtItsOwn);
}

/** Returns the distance from a point to the nearest edge of a box, or 0 inside it. */
export function gapTo([left, top, width, height], [x, y]) {
  return Math.hypot(
    Math.max(left - x, 0, x - left - width),
    Math.max(top - y, 0, y - top - height),
  );
}

export function overlap(
  [left, top, width, height],
  [otherLeft, otherTop, otherWidth, otherHeight],
) {
  const across = left < otherLeft + otherWidth && otherLeft < left + width;
  return across && top < otherTop + otherHeight && otherTop < top + height;
}

/** Returns the index of the least finite cost, or -1. */
function least(costs) {
  return costs.reduce((best, cost, index) => (cost < (costs[best] ?? Infinity) ? index : best), -1);
}

function range(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** Returns the distance between neighbouring parts, in the denser areas of the board. */
function typicalGap(xs, ys) {
  const gaps = [];
  for (let part = 0; part < xs.length; part += Math.ceil(xs.length / SAMPLES)) {
    let closest = Infinity;
    for (let other = 0; other < xs.length; other++) {
      const squared = (xs[other] - xs[part]) ** 2 + (ys[other] - ys[part]) ** 2;
      if (squared > 0 && squared < closest) closest = squared;
    }
    gaps.push(Math.sqrt(closest));
  }
  const lowerQuartile = Math.floor(gaps.length / 4);
  return gaps.sort((a, b) => a - b)[lowerQuartile];
}
