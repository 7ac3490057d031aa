// A stream operation with no windows, hosted in this process as the router, the workers and the merger would host it.
import { cellText } from '../../core/formats/columns.ts';
import { concatTables, takeRows, textsOf } from '../../core/formats/table.ts';
import { sphereDistance } from '../../core/geometry/distance.ts';
import { decodeParcel, encodeParcel } from '../../core/parcel.ts';
import { EventClock } from '../../core/queries/streams/clock.ts';

/** `versions` are region indexes by digest, of which the first is in force at the start. */
export function hosted(operation, { lateness = '5s', partitions: count = 1, versions = {} } = {}) {
  const clock = new EventClock({ lateness });
  let [digest] = Object.keys(versions);
  let sequence = 0;
  const open = (saved, kept) =>
    operation.open(saved, (wanted) =>
      kept && !kept.includes(wanted) && !host.later.has(wanted) ? undefined : versions[wanted],
    );
  const step = (events?, changedAt?) => {
    sequence++;
    const routes = events && operation.route({ events, sequence, partitions: count });
    const tables = host.partitions.flatMap((partition, place) => {
      const batch = routes?.[place].length > 0 ? takeRows(events, routes[place]) : undefined;
      const reject = (row, reason) => host.rejected.push(`${cellText(batch.id, row)} ${reason}`);
      return [...partition.evaluate({ batch, sequence, watermark: clock.state.watermark, digest, changedAt, reject })];
    });
    if (tables.length === 0) return;
    const { key, columns } = operation.merge(concatTables(tables));
    for (const row of key.keys()) host.lines.push(columns.map((column) => cellText(column, row)).join());
  };
  const host = {
    lines: [],
    rejected: [],
    clock,
    /** The versions that have been named since the last restart. */
    later: new Set(),
    partitions: Array.from({ length: count }, () => open(undefined, undefined)),
    send(fixes) {
      const [time, lon, lat] = ['time', 'lon', 'lat'].map((name) => Float64Array.from(fixes, (fix) => fix[name]));
      const { watermarks } = clock.admit(time, Infinity, () => {});
      step({ time, lon, lat, id: textsOf(fixes.map(({ id }) => id)), watermark: watermarks });
    },
    /** Gives the time of the change. */
    change(next) {
      digest = next;
      host.later.add(next);
      const time = clock.dateChange();
      step(undefined, time);
      return time;
    },
    flush() {
      clock.flush();
      step();
    },
    /** From a checkpoint, with only the regions that it names. */
    restart() {
      host.later.clear();
      host.partitions = host.partitions.map((partition) =>
        open(decodeParcel(encodeParcel(partition.save()), 'the checkpoint'), [
          digest,
          ...(partition.digests?.() ?? []),
        ]),
      );
    },
  };
  return host;
}

/** Objects that hop about a lattice of eighths of a degree, so that many fixes and paths fall on borders. */
export function hoppers(random, { objects = 6, count = 300, start = 0 } = {}) {
  const pick = (below) => Math.floor(random() * below);
  const places = Array.from({ length: objects }, () => [pick(17), pick(17)]);
  let time = start;
  return Array.from({ length: count }, () => {
    const object = pick(objects);
    const reach = [0, 1, 1, 2, 12][pick(5)];
    places[object] = places[object].map((value) => Math.min(Math.max(value + pick(2 * reach + 1) - reach, 0), 16));
    time += 1000 * pick(2);
    return { id: `van ${object}`, time, lon: places[object][0] / 8, lat: places[object][1] / 8 };
  });
}

/** Boxes on that lattice, which overlap. */
export function latticeBoxes(random) {
  const pick = (below) => Math.floor(random() * below) / 8;
  const ids = ['a', 'b', 'c', 'd', 'e'].filter((id) => id === 'c' || random() < 0.8).sort(() => random() - 0.5);
  const box = ([west, south]) => [west, south, west + pick(8) + 1 / 8, south + pick(8) + 1 / 8];
  return Object.fromEntries(ids.map((id) => [id, box([pick(12), pick(12)])]));
}

/** Every id, by how near its latest fix is. Of the fixes of one id, no two have the same time. */
export function nearestIds(fixes, lon, lat) {
  const latest = new Map(fixes.toSorted((a, b) => a.time - b.time).map((fix) => [fix.id, fix]));
  const distance = (fix) => sphereDistance(lon, lat, fix.lon, fix.lat);
  const order = (a, b) => distance(a) - distance(b) || a.time - b.time || (a.id < b.id ? -1 : 1);
  return [...latest.values()].sort(order).map(({ id }) => id);
}
