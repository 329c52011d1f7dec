// A layout has only its parts' centres. The board's edge and the parts' size are inferred.

const SAMPLES = 100;
// An enlarged view is this many parts across.
const CLOSE_UP_PARTS = 4.5;

/** In millimetres: the board's edges, and half a part's length. */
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

/** The piece of a measured layout that has this part in its middle. */
export function around({ x_mm: xs, y_mm: ys, half }, part) {
  const side = 2 * half * CLOSE_UP_PARTS;
  return { left: xs[part] - side / 2, top: ys[part] + side / 2, across: side, down: side };
}

/** A measured layout in a canvas's pixels, with `window` as large as fits. */
export function fit(layout, window, width, height) {
  const scale = 0.99 * Math.min(width / window.across, height / window.down);
  const [x0, y0] = [(width - window.across * scale) / 2, (height - window.down * scale) / 2];
  const pixel = (x, y) => [x0 + (x - window.left) * scale, y0 + (window.top - y) * scale];
  return {
    outline: [...pixel(layout.left, layout.top), layout.across * scale, layout.down * scale],
    points: layout.x_mm.map((x, part) => pixel(x, layout.y_mm[part])),
    size: Math.max(1, layout.half * scale),
  };
}

/** The index of the point that is nearest to this one; -1 if there is none. */
export const nearest = (points, [x, y]) => least(points.map(([a, b]) => Math.hypot(a - x, b - y)));

/** The index of the next point in a direction, preferring one straight ahead. */
export function nextToward(points, from, [dx, dy]) {
  if (!(from in points)) return nearest(points, [0, 0]);
  const costs = points.map(([x, y]) => {
    const [across, down] = [x - points[from][0], y - points[from][1]];
    const [ahead, aside] = [across * dx + down * dy, Math.abs(across * dy + down * dx)];
    return ahead > 0.5 ? ahead + 3 * aside : Infinity;
  });
  return least(costs) < 0 ? from : least(costs);
}

/** The index of the least finite cost, or -1. */
function least(costs) {
  return costs.reduce((best, cost, index) => (cost < (costs[best] ?? Infinity) ? index : best), -1);
}

function range(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** The distance from a part to its nearest neighbour, where parts are rather close. */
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
  // The lower quartile.
  return gaps.sort((a, b) => a - b)[gaps.length >> 2];
}
