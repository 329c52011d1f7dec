// A layout has only its parts' centres. The board's edge and the parts' size are inferred.

const SAMPLES = 100;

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

/** A measured layout in a canvas's pixels. */
export function fit({ x_mm: xs, y_mm: ys, left, top, across, down, half }, width, height) {
  const scale = 0.99 * Math.min(width / across, height / down);
  const [x0, y0] = [(width - across * scale) / 2, (height - down * scale) / 2];
  return {
    outline: [x0, y0, across * scale, down * scale],
    points: xs.map((x, part) => [x0 + (x - left) * scale, y0 + (top - ys[part]) * scale]),
    size: Math.max(1, half * scale),
  };
}

function range(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** The distance from a part to its nearest neighbour, where parts are rather close. */
function typicalGap(xs, ys) {
  const gaps = [];
  for (let part = 0; part < xs.length; part += Math.ceil(xs.length / SAMPLES)) {
    let least = Infinity;
    for (let other = 0; other < xs.length; other++) {
      const squared = (xs[other] - xs[part]) ** 2 + (ys[other] - ys[part]) ** 2;
      if (squared > 0 && squared < least) least = squared;
    }
    gaps.push(Math.sqrt(least));
  }
  return gaps.sort((a, b) => a - b)[gaps.length >> 2];
}
