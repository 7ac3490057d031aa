// `geofence` on files: the fixes are dealt out by id, each object's are put in order and applied, and the events are
// dealt out again by time, to be written in order. They are the events of a stream that is flushed after these fixes.
import type { GeofenceSpec } from '../../api/operations/geofence.ts';
import { parseDuration } from '../../api/units.ts';
import { counted } from '../../errors.ts';
import { concatTables, firstAtLeast, sliceRows, takeNumbers, takeRows } from '../../formats/table.ts';
import type { RegionIndex } from '../../index/region-index.ts';
import { LIMITS } from '../../limits.ts';
import type { PartitionStage, Planner, ScanStage, Stage, Task } from '../stage.ts';
import { type EventsWithIds, eventsOf, scanNeeds } from '../streams/events.ts';
import { byId, emptyRoutes } from '../streams/routes.ts';
import { EVENT_COLUMNS, type EventTable, eventColumns, inOrder, KIND_NAMES } from './fence-events.ts';
import { Fences } from './fences.ts';
import { Membership } from './membership.ts';
import { NO_OBJECT, type Objects } from './objects.ts';

const NEEDS = { id: 'own' } as const;
const PARTITIONS = 32;
const SAMPLE_EVERY = 4096;
/** Each stretch of time has the events of about two million fixes. */
const SAMPLES_IN_A_STRETCH = 512;
const EVENTS_AT_ONCE = 65_536;

type Scanned = { readonly latest: number; readonly sample: number[] };
/** `cuts` are the times at which one stretch gives way to the next. */
type Span = { readonly latest: number; readonly cuts: number[] };
type Counts = { readonly objects: number; readonly changing: number; readonly kinds: number[] };

/** The rows by object, and where each object's start. Adds the objects. */
function rowsByObject({ id, time }: EventsWithIds, objects: Objects): { rows: Uint32Array; starts: Uint32Array } {
  const owners = new Uint32Array(time.length);
  for (let row = 0; row < owners.length; row++) {
    const object = objects.find(id, row);
    owners[row] = object === NO_OBJECT ? objects.add(id, row) : object;
  }
  const starts = new Uint32Array(objects.end + 2);
  for (let row = 0; row < owners.length; row++) starts[owners[row] + 2]++;
  for (let at = 2; at < starts.length; at++) starts[at] += starts[at - 1];
  const rows = new Uint32Array(owners.length);
  for (let row = 0; row < owners.length; row++) rows[starts[owners[row] + 1]++] = row;
  return { rows, starts };
}

function sortFixes(rows: Uint32Array, { time, lon, lat }: EventsWithIds): void {
  const order = (a: number, b: number) => time[a] - time[b] || lon[a] - lon[b] || lat[a] - lat[b];
  if (rows.some((row, at) => at > 0 && order(rows[at - 1], row) > 0)) rows.sort(order);
}

function track(task: Task, spec: GeofenceSpec, fences: Fences, fixes: EventsWithIds): Counts {
  const { latest, cuts } = task.results.scan as Span;
  const membership = new Membership(spec, fences);
  const { objects, events } = membership;
  const expire = spec.expire ? parseDuration(spec.expire) : Infinity;
  const { rows, starts } = rowsByObject(fixes, objects);
  for (let object = 0; object < objects.end; object++)
    sortFixes(rows.subarray(starts[object], starts[object + 1]), fixes);
  const [time, lon, lat] = [fixes.time, fixes.lon, fixes.lat].map((column) => takeNumbers(column, rows));
  const places = fences.placesOf(lon, lat);
  const kinds = KIND_NAMES.map(() => 0);
  const send = () => {
    const table = events.take(0, objects.ids);
    const routes = emptyRoutes(cuts.length + 1);
    for (let row = 0; row < table.time.length; row++) {
      kinds[table.kind[row]]++;
      routes[firstAtLeast(cuts, table.time[row])].push(row);
    }
    for (const [stretch, own] of routes.entries())
      if (own.length > 0) task.route('events', stretch, takeRows(table, own));
  };
  let changing = 0;
  for (let object = 0; object < objects.end; object++) {
    for (let at = starts[object], end = starts[object + 1]; at < end; at++) {
      membership.fix(object, time[at], lon[at], lat[at], places[at]);
      const expiry = time[at] + expire;
      if (expiry < (at + 1 < end ? time[at + 1] : latest + 1)) membership.expire(object, expiry);
      if (events.length >= EVENTS_AT_ONCE) send();
    }
    if (membership.changingSince(object) < Infinity) changing++;
  }
  send();
  return { objects: objects.count, changing, kinds };
}

export const planGeofence: Planner = ({ spec, inputs, regions }) => {
  const partitions = spec.partitioning?.partitions ?? PARTITIONS;

  const scan: ScanStage<Scanned> = {
    name: 'scan',
    input: 0,
    needs: scanNeeds(NEEDS),
    async evaluate(task) {
      const shares = Array.from({ length: partitions }, (): EventsWithIds[] => []);
      const sample: number[] = [];
      let latest = -Infinity;
      for await (const batch of task.batches) {
        const events = eventsOf(batch, inputs[0], NEEDS) as EventsWithIds;
        for (let row = 0; row < events.time.length; row++) latest = Math.max(latest, events.time[row]);
        for (let row = 0; row < events.time.length; row += SAMPLE_EVERY) sample.push(events.time[row]);
        for (const [partition, rows] of byId({ events, partitions }).entries()) {
          if (rows.length > 0) shares[partition].push(takeRows(events, rows));
        }
      }
      for (const [partition, tables] of shares.entries()) {
        if (tables.length > 0) task.route('fixes', partition, concatTables(tables));
      }
      return { latest, sample };
    },
    combine(earlier, later) {
      for (const time of later.sample) earlier.sample.push(time);
      return { latest: Math.max(earlier.latest, later.latest), sample: earlier.sample };
    },
    merge({ latest, sample } = { latest: -Infinity, sample: [] }): Span {
      const apart = Math.max(SAMPLES_IN_A_STRETCH, Math.ceil(sample.length / LIMITS.partitions));
      return { latest, cuts: sample.sort((a, b) => a - b).filter((_, at) => at > 0 && at % apart === 0) };
    },
  };

  const follow: PartitionStage<Counts> = {
    name: 'track',
    receives: ['fixes'],
    partitions: () => partitions,
    async evaluate(task) {
      const tables = task.received<EventsWithIds>('fixes');
      if (tables.length === 0) return { objects: 0, changing: 0, kinds: KIND_NAMES.map(() => 0) };
      return track(task, spec.geofence as GeofenceSpec, Fences.of(regions as RegionIndex), concatTables(tables));
    },
    combine: (earlier, later) => ({
      objects: earlier.objects + later.objects,
      changing: earlier.changing + later.changing,
      kinds: earlier.kinds.map((count, kind) => count + later.kinds[kind]),
    }),
    merge(total, { summarise }) {
      const { objects, changing, kinds } = total as Counts;
      const each = KIND_NAMES.flatMap((name, kind) => (kinds[kind] > 0 ? counted(kinds[kind], name, name) : []));
      const events = counted(
        kinds.reduce((sum, count) => sum + count),
        'event',
      );
      summarise(`${counted(objects, 'object')}, ${events}${each.length > 0 ? ` (${each.join(', ')})` : ''}`);
      if (changing > 0) summarise(`${counted(changing, 'object')} ended in a change that had not lasted for the hold`);
      return undefined;
    },
  };

  const write: PartitionStage<undefined> = {
    name: 'events',
    receives: ['events'],
    partitions: (results) => (results.scan as Span).cuts.length + 1,
    async evaluate(task) {
      const tables = task.received<EventTable>('events');
      if (tables.length === 0) return undefined;
      const events = inOrder(concatTables(tables));
      for (let start = 0; start < events.time.length; start += EVENTS_AT_ONCE) {
        const rows = sliceRows(events, start, start + EVENTS_AT_ONCE);
        await task.write({ length: rows.time.length, columns: eventColumns(rows) });
      }
      return undefined;
    },
  };

  return { answer: { columns: EVENT_COLUMNS }, stages: [scan, follow, write] as Stage[] };
};
