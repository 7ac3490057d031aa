/** Gi* by the formula, for every cell of the cube that points given as [x, y, step] span: the hottest first. */
export function denseGiStar(points) {
  const counts = new Map();
  for (const point of points) counts.set(point.join(), (counts.get(point.join()) ?? 0) + 1);
  const [xs, ys, steps] = [0, 1, 2].map((axis) => {
    const [least, most] = [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis])));
    return Array.from({ length: most - least + 1 }, (_, at) => least + at);
  });
  const cube = (...[a, b, c]) =>
    a.flatMap((x) => b.flatMap((y) => c.map((step) => ({ x, y, step, count: counts.get(`${x},${y},${step}`) ?? 0 }))));
  const total = (cells, power) => cells.reduce((sum, { count }) => sum + count ** power, 0);
  const cells = cube(xs, ys, steps);
  const n = cells.length;
  const mean = total(cells, 1) / n;
  const deviation = Math.sqrt(total(cells, 2) / n - mean ** 2);
  const beside = (all, own) => [own - 1, own, own + 1].filter((at) => at >= all[0] && at <= all.at(-1));
  return cells
    .map((cell) => {
      const near = cube(beside(xs, cell.x), beside(ys, cell.y), beside(steps, cell.step));
      const w = near.length;
      return { ...cell, z: (total(near, 1) - mean * w) / (deviation * Math.sqrt((n * w - w * w) / (n - 1))) };
    })
    .sort((a, b) => b.z - a.z);
}
