// Windowed answers by a plain scan of each window, to test against. A point is {id, time, lon, lat, line}.
import { parseDuration } from '../../core/api/units.ts';
import { reachOf } from '../../core/geometry/distance.ts';

export const iso = (time) => new Date(time).toISOString().replace('.000', '');

const byText = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const earlier = (a, b) => a.time - b.time || byText(a.id, b.id) || a.lon - b.lon || a.lat - b.lat;
const inBox = ([west, south, east, north], { lon, lat }) =>
  lat >= south && lat <= north && (west <= east ? lon >= west && lon <= east : lon >= west || lon <= east);

function byWindow(points, size, slide) {
  const windows = new Map();
  for (const point of points.toSorted((a, b) => earlier(a, b) || byText(a.line, b.line))) {
    for (let start = Math.floor(point.time / slide) * slide; start + size > point.time; start -= slide) {
      if (!windows.has(start)) windows.set(start, []);
      windows.get(start).push(point);
    }
  }
  return windows;
}

function scanner({ range, knn, join }, { fixed, boxes }) {
  const { metric, limit } = reachOf(range ?? knn ?? join ?? {});
  const between = (a, b) => metric.between(a.lon, a.lat, b.lon, b.lat);
  const shown = (distance) => distance.toFixed(metric.decimals);
  if (range) {
    const inRegions = (point) => Object.values(boxes).some((box) => inBox(box, point));
    const holds = (point) =>
      range.box ? inBox(range.box, point) : range.near ? between(range.near, point) <= limit : inRegions(point);
    return (points) => points.filter(holds).map(({ line }) => line);
  }
  if (knn) {
    const nearest = (query, points) =>
      points
        .map((point) => ({ id: point.id, distance: between(query, point) }))
        .filter(({ distance }) => distance <= limit)
        .sort((a, b) => a.distance - b.distance)
        .filter(({ id }, at, all) => all.findIndex((other) => other.id === id) === at)
        .slice(0, knn.k)
        .map(({ id, distance }, at) => `${query.id},${at + 1},${id},${shown(distance)}`);
    return (points) => (fixed ?? [{ id: '0', ...knn.near }]).flatMap((query) => nearest(query, points));
  }
  if (join) {
    const pairsOf = (left, rights) =>
      rights
        .filter((right) => between(left, right) <= limit)
        .map((right) => `${left.id},${right.id},${shown(between(left, right))}`);
    return (points, rights) => points.flatMap((left) => pairsOf(left, fixed ?? rights));
  }
  return (points) =>
    Object.entries(boxes)
      .map(([id, box]) => [id, points.filter((point) => inBox(box, point)).length])
      .flatMap(([id, count]) => (count > 0 ? [`${id},${count}`] : []));
}

/** The answer's lines, without the names. `right` is a second stream, `fixed` a file, and `boxes` the regions. */
export function scanWindows(spec, points, { right = [], ...others } = {}) {
  const [size, slide] = [spec.window.size, spec.window.slide ?? spec.window.size].map(parseDuration);
  const scan = scanner(spec, others);
  const rights = byWindow(right, size, slide);
  return [...byWindow(points, size, slide)]
    .sort(([a], [b]) => a - b)
    .flatMap(([start, held]) => {
      const window = `${iso(start)},${iso(start + size)}`;
      return scan(held, rights.get(start) ?? []).map((line) => `${window},${line}`);
    });
}

export const withLine = (point) => ({ ...point, line: `${point.id},${iso(point.time)},${point.lon},${point.lat}` });

export const csvOf = (points) => `id,time,lon,lat\n${points.map(({ line }) => `${line}\n`).join('')}`;

/** The lines of CSV after the names. */
export const linesOf = (csv) => csv.split('\n').slice(1, -1);

/** Points in time order round a centre, with repeated rows, shared times and shared spots. */
export function crowd(random, count, { lon = 116.4, lat = 39.9, degrees = 0.02, seconds = 60, ids = 12 } = {}) {
  const near = (centre) => Number((centre + (Math.floor(random() * 41) / 20 - 1) * degrees).toFixed(6));
  const points = [];
  while (points.length < count) {
    const east = near(lon);
    const time = Date.UTC(2024, 0, 1) + Math.floor(random() * seconds * 2) * 500;
    const point = {
      id: `v${Math.floor(random() * ids)}`,
      time,
      lon: east > 180 ? east - 360 : east,
      lat: Math.min(near(lat), 90),
    };
    points.push(random() < 0.1 && points.length > 0 ? points.at(-1) : withLine(point));
  }
  return points.sort((a, b) => a.time - b.time);
}
