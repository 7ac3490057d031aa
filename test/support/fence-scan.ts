// The plainest geofence: one object at a time, over its whole history, among boxes. It shares no code with the
// product. A fix is `{id, time, lon, lat}`, regions are id to [west, south, east, north], and times are milliseconds.
import { expect } from 'vitest';
import { iso } from './window-scan.ts';

const holds = (box, fix) =>
  box !== undefined &&
  fix !== undefined &&
  fix.lon >= box[0] &&
  fix.lat >= box[1] &&
  fix.lon <= box[2] &&
  fix.lat <= box[3];

function passesThrough([west, south, east, north], from, to) {
  if (Math.max(from.lon, to.lon) < west || Math.min(from.lon, to.lon) > east) return false;
  if (Math.max(from.lat, to.lat) < south || Math.min(from.lat, to.lat) > north) return false;
  const side = (lon, lat) => (to.lon - from.lon) * (lat - from.lat) - (to.lat - from.lat) * (lon - from.lon);
  const sides = [side(west, south), side(west, north), side(east, south), side(east, north)];
  return Math.min(...sides) <= 0 && Math.max(...sides) >= 0;
}

const KINDS = ['exit', 'cross', 'enter', 'dwell'];
const byText = (a, b) => Number(a > b) - Number(a < b);

function eventsOfOne(fixes, { boxes: first, changes, end, hold, dwell, expire }) {
  const steps = [...fixes.toSorted((a, b) => a.lon - b.lon || a.lat - b.lat), ...changes, { time: end }];
  const [entered, changing, dwelt] = [new Map(), new Map(), new Set()];
  const events = [];
  let boxes = first;
  let last = undefined as (typeof fixes)[0];
  let turn = 0;
  const tell = (time, region, event, reason = 'moved') => events.push({ time, turn, region, event, reason });
  const flip = (time, region, reason?) => {
    tell(time, region, entered.has(region) ? 'exit' : 'enter', reason);
    if (!entered.delete(region)) entered.set(region, time);
    changing.delete(region);
    dwelt.delete(region);
  };
  for (const step of steps.sort((a, b) => a.time - b.time)) {
    if (last && step.time > last.time + expire) {
      for (const region of [...entered.keys()]) flip(last.time + expire, region, 'expired');
      changing.clear();
      last = undefined;
    }
    turn++;
    if (step.boxes) {
      for (const region of Object.keys({ ...boxes, ...step.boxes })) {
        const inside = holds(step.boxes[region], last);
        if (step.boxes[region] && inside === holds(boxes[region], last)) continue;
        changing.delete(region);
        if (inside !== entered.has(region))
          flip(step.time, region, step.boxes[region] ? 'region-changed' : 'region-removed');
      }
      boxes = step.boxes;
    } else if (step.id !== undefined) {
      for (const [region, box] of Object.entries(boxes)) {
        const inside = holds(box, step);
        if (last && !inside && !holds(box, last) && passesThrough(box, last, step)) tell(step.time, region, 'cross');
        if (inside === entered.has(region)) changing.delete(region);
        else if (!changing.has(region)) changing.set(region, step.time);
        if (step.time - changing.get(region) >= hold) flip(changing.get(region), region);
        if (!inside || dwelt.has(region) || !(step.time - entered.get(region) >= dwell)) continue;
        dwelt.add(region);
        tell(step.time, region, 'dwell');
      }
      last = step;
    }
    turn++;
  }
  const order = (a, b) =>
    a.time - b.time || a.turn - b.turn || KINDS.indexOf(a.event) - KINDS.indexOf(b.event) || byText(a.region, b.region);
  return events.filter(({ time }) => time <= Math.min(...changing.values())).sort(order);
}

/** Lines by time and id, as after a flush. `changes` are `{time, boxes}`. */
export function scanFences(fixes, boxes, { changes = [], hold = 0, dwell = Infinity, expire = Infinity } = {}) {
  const end = [...fixes, ...changes].reduce((latest, { time }) => Math.max(latest, time), -Infinity) + 1;
  const objects = new Map();
  for (const fix of fixes) objects.get(fix.id)?.push(fix) ?? objects.set(fix.id, [fix]);
  return [...objects]
    .flatMap(([id, own]) =>
      eventsOfOne(own, { boxes, changes, end, hold, dwell, expire }).map((event) => ({ ...event, id })),
    )
    .sort((a, b) => a.time - b.time || byText(a.id, b.id))
    .map(({ time, id, region, event, reason }) => `${iso(time)},${id},${region},${event},${reason}`);
}

/** Each object's lines, in the order in which they came. */
export function byObject(lines) {
  const objects = {};
  for (const line of lines) {
    const id = line.split(',')[1];
    objects[id] ??= [];
    objects[id].push(line);
  }
  return objects;
}

/** Each object's events are in time order, and in each region its enters and exits take turns. */
export function expectWellFormed(lines) {
  const [reached, open] = [new Map(), new Set()];
  const faults = lines.filter((line) => {
    const [time, id, region, event] = line.split(',');
    const stay = `${id} ${region}`;
    const isFault = Date.parse(time) < reached.get(id) || (event !== 'cross' && open.has(stay) === (event === 'enter'));
    reached.set(id, Date.parse(time));
    if (event === 'enter') open.add(stay);
    if (event === 'exit') open.delete(stay);
    return isFault;
  });
  expect(faults).toEqual([]);
}

export const fixesCsv = (fixes) =>
  `id,time,lon,lat\n${fixes.map(({ id, time, lon, lat }) => `${id},${iso(time)},${lon},${lat}\n`).join('')}`;
