// `geofence` on a stream. Fixes, changes of regions and silences each wait until the watermark passes their time, and
// are then applied in order. The watermark moves after each point, so how points were batched decides nothing.
import type { GeofenceSpec } from '../../api/operations/geofence.ts';
import { parseDuration } from '../../api/units.ts';
import { formatTime } from '../../formats/columns.ts';
import type { EventsWithIds } from '../streams/events.ts';
import type { RegionVersions, Step, StreamOperation, StreamPartition, StreamQuery } from '../streams/operation.ts';
import { byId } from '../streams/routes.ts';
import { Agenda } from './agenda.ts';
import { EVENT_COLUMNS, type EventTable, eventColumns, inOrder } from './fence-events.ts';
import { Fences } from './fences.ts';
import { type FixList, Held, HeldFixes, type SavedFixes } from './held-fixes.ts';
import { Membership, type SavedMembership, Tracked } from './membership.ts';
import { MOST_OBJECTS, NO_OBJECT } from './objects.ts';

interface Change {
  readonly time: number;
  readonly digest?: string;
}

interface Notes {
  /** The version of the regions in force, and those that wait. */
  digest?: string;
  readonly changes: Change[];
  /** Since objects were last forgotten. */
  expiries: number;
  /** No forgotten object had a fix or an event later than this. */
  forgotten: number;
}

interface Saved {
  readonly notes: Notes;
  readonly membership: SavedMembership;
  readonly held: SavedFixes;
}

/** Counts each object's fixes among its own numbers. */
function tally(values: Float64Array, fixes: Float64Array, length: number): void {
  for (let at = 0; at < length; at += Held.Size) {
    const tallied = (fixes[at + Held.Object] | 0) * Tracked.Size + Tracked.Tally;
    values[tallied] = (values[tallied] || 0) + 1;
  }
}

class Tracker {
  readonly membership: Membership;
  readonly notes: Notes;
  readonly #held: HeldFixes;
  /** Each active object is here once, at or before the time when it would expire. */
  readonly #silences = new Agenda();
  readonly #expire: number;
  readonly #regions: RegionVersions;
  readonly #most: number;

  constructor(spec: GeofenceSpec, regions: RegionVersions, most: number, saved: Partial<Saved> & Pick<Saved, 'notes'>) {
    this.notes = saved.notes;
    this.membership = new Membership(spec, Fences.of(regions(saved.notes.digest)), saved.membership);
    this.#held = new HeldFixes(saved.held);
    this.#expire = spec.expire ? parseDuration(spec.expire) : Infinity;
    this.#regions = regions;
    this.#most = most;
    for (let object = 0; spec.expire && object < this.membership.objects.end; object++) {
      if (this.membership.isActive(object)) this.#silences.add(this.#expiryOf(object), object);
    }
  }

  evaluate({ batch, watermark, sequence, reject }: Step<EventsWithIds>): EventTable[] {
    if (batch) this.#admit(batch, reject);
    this.#advance(watermark);
    const { events, objects } = this.membership;
    const output = events.length > 0 ? [events.take(sequence, objects.ids)] : [];
    if (objects.count >= this.#most / 2 && this.notes.expiries >= this.#most / 20) this.#forgetExpired();
    return output;
  }

  save(): Saved {
    return { notes: this.notes, membership: this.membership.save(), held: this.#held.save() };
  }

  #admit(batch: EventsWithIds, reject: Step['reject']): void {
    const { membership } = this;
    const { time, lon, lat, id } = batch;
    const watermarks = batch.watermark as Float64Array;
    const found = membership.objects.findMost(id);
    let { fences } = membership;
    let places = fences.placesOf(lon, lat);
    for (let row = 0; row < time.length; ) {
      this.#advance(watermarks[row]);
      if (fences !== membership.fences) places = membership.fences.placesOf(lon, lat);
      fences = membership.fences;
      const next = this.#holdRun(batch, row, found, places);
      const refusal = next === row ? this.#admitOne(batch, row, found[row], places[row]) : undefined;
      if (refusal) reject(row, refusal);
      row = Math.max(next, row + 1);
    }
  }

  /** Holds fixes from `start` on, and gives the first that needs more than that, or before which something is due. */
  #holdRun(batch: EventsWithIds, start: number, found: Int32Array, places: Int32Array): number {
    const { objects } = this.membership;
    const { time, lon, lat, id } = batch;
    const watermarks = batch.watermark as Float64Array;
    let row = start;
    for (let due = this.#firstTime(); row < time.length; row++) {
      if (time[row] < due) due = time[row];
      if (due < watermarks[row]) break;
      let object = found[row] === NO_OBJECT ? objects.find(id, row) : found[row];
      if (object === NO_OBJECT && this.#refuseNew(batch, row)) break;
      if (object === NO_OBJECT) object = objects.add(id, row);
      this.#held.add(time[row], object, lon[row], lat[row], places[row]);
    }
    return row;
  }

  /** A fix that is behind the watermark is applied at once. Says why, if it refuses the fix. */
  #admitOne(batch: EventsWithIds, row: number, found: number, place: number): string | undefined {
    const { objects } = this.membership;
    const { time, lon, lat, id } = batch;
    const known = found === NO_OBJECT ? objects.find(id, row) : found;
    const refusal = known === NO_OBJECT ? this.#refuseNew(batch, row) : this.#refuseOld(known, batch, row);
    if (refusal) return refusal;
    this.#apply(known === NO_OBJECT ? objects.add(id, row) : known, time[row], lon[row], lat[row], place);
    return undefined;
  }

  #refuseNew({ id, time }: EventsWithIds, row: number): string | undefined {
    const { forgotten } = this.notes;
    if (time[row] <= forgotten) return `late: the objects that had expired by ${formatTime(forgotten)} are forgotten`;
    return this.membership.objects.refusal(id, row, this.#most);
  }

  #refuseOld(object: number, { time, lon, lat }: EventsWithIds, row: number): string | undefined {
    const { values } = this.membership.objects;
    const at = object * Tracked.Size;
    const reached = values[at + Tracked.Reached];
    const order =
      time[row] - values[at + Tracked.Time] ||
      lon[row] - values[at + Tracked.Lon] ||
      lat[row] - values[at + Tracked.Lat];
    // NaN, for an object whose fixes are all still held, is neither older nor a repeat.
    const isLate = order < 0 || (order > 0 && time[row] < reached);
    return isLate ? `late: its object had reached ${formatTime(reached)}` : undefined;
  }

  #firstTime(): number {
    return Math.min(this.#held.firstTime, this.notes.changes[0]?.time ?? Infinity, this.#silences.firstTime);
  }

  /** Applies what the watermark has passed. */
  #advance(watermark: number): void {
    for (let time = this.#firstTime(); time < watermark; time = this.#firstTime()) {
      if (time === this.#held.firstTime) this.#release(time, this.#held.take());
      else if (time === this.notes.changes[0]?.time) this.#change(this.notes.changes.shift() as Change);
      else this.#checkSilence(this.#silences.take(), time);
    }
  }

  /** Of the fixes of one time, only those that share an object need an order. */
  #release(time: number, { values: fixes, length }: FixList): void {
    const { values } = this.membership.objects;
    const shared: number[] = [];
    tally(values, fixes, length);
    const left = this.#applyQuiet(time, fixes, length);
    for (let at = 0; at < left; at += Held.Size) {
      const tallied = (fixes[at + Held.Object] | 0) * Tracked.Size + Tracked.Tally;
      if (values[tallied] === 1) this.#applyHeld(time, fixes, at);
      else shared.push(at);
      values[tallied] = 0;
    }
    shared.sort((a, b) => fixes[a + Held.Lon] - fixes[b + Held.Lon] || fixes[a + Held.Lat] - fixes[b + Held.Lat]);
    for (const at of shared) this.#applyHeld(time, fixes, at);
  }

  /** Moves the other fixes to the front, and gives their end. */
  #applyQuiet(time: number, fixes: Float64Array, length: number): number {
    const { membership } = this;
    const { values } = membership.objects;
    let left = 0;
    for (let at = 0; at < length; at += Held.Size) {
      const object = fixes[at + Held.Object] | 0;
      const tallied = object * Tracked.Size + Tracked.Tally;
      if (
        values[tallied] === 1 &&
        membership.quietFix(object, time, fixes[at + Held.Lon], fixes[at + Held.Lat], fixes[at + Held.Place])
      ) {
        values[tallied] = 0;
      } else for (let field = 0; field < Held.Size; field++) fixes[left++] = fixes[at + field];
    }
    return left;
  }

  #applyHeld(time: number, fixes: Float64Array, at: number): void {
    this.#apply(
      fixes[at + Held.Object] | 0,
      time,
      fixes[at + Held.Lon],
      fixes[at + Held.Lat],
      fixes[at + Held.Place] | 0,
    );
  }

  #apply(object: number, time: number, lon: number, lat: number, place: number): void {
    const { membership } = this;
    const isWatched = this.#expire === Infinity || membership.isActive(object);
    membership.fix(object, time, lon, lat, place);
    if (!isWatched && membership.isActive(object)) this.#silences.add(this.#expiryOf(object), object);
  }

  #change({ time, digest }: Change): void {
    const fences = Fences.of(this.#regions(digest));
    this.notes.digest = digest;
    this.membership.change(fences, time);
    this.#held.place(fences);
  }

  #expiryOf(object: number): number {
    return this.membership.objects.values[object * Tracked.Size + Tracked.Time] + this.#expire;
  }

  #checkSilence(object: number, time: number): void {
    if (this.#expiryOf(object) > time) this.#silences.add(this.#expiryOf(object), object);
    else {
      this.membership.expire(object, time);
      this.notes.expiries++;
    }
  }

  /** An expired object is kept, so that a late fix of its own is known as late, until its room is wanted. */
  #forgetExpired(): void {
    const { membership, notes } = this;
    const { objects } = membership;
    const held = this.#held.objects();
    for (let object = 0; object < objects.end; object++) {
      if (!objects.has(object) || membership.isActive(object) || held.has(object)) continue;
      notes.forgotten = Math.max(notes.forgotten, objects.values[object * Tracked.Size + Tracked.Reached]);
      objects.remove(object);
    }
    notes.expiries = 0;
  }
}

function openPartition(
  spec: GeofenceSpec,
  saved: Saved | undefined,
  regions: RegionVersions,
  most: number,
): StreamPartition<EventsWithIds, EventTable> {
  // A new partition learns its regions from its first step.
  let tracker = saved && new Tracker(spec, regions, most, saved);
  return {
    evaluate(step) {
      const { digest, changedAt } = step;
      if (tracker && changedAt !== undefined) tracker.notes.changes.push({ time: changedAt, digest });
      tracker ??= new Tracker(spec, regions, most, {
        notes: { digest, changes: [], expiries: 0, forgotten: -Infinity },
      });
      return tracker.evaluate(step);
    },
    save: () => tracker?.save(),
    digests: () => (tracker ? [tracker.notes, ...tracker.notes.changes].flatMap(({ digest }) => digest ?? []) : []),
    objects: () => tracker?.membership.objects.count ?? 0,
  };
}

/** `most` is how many objects a partition may track. */
export function streamedGeofence(
  { spec }: StreamQuery,
  most = MOST_OBJECTS,
): StreamOperation<EventsWithIds, EventTable> {
  return {
    needs: { id: 'own' },
    columns: EVENT_COLUMNS,
    route: byId,
    open: (saved, regions) => openPartition(spec.geofence as GeofenceSpec, saved as Saved | undefined, regions, most),
    merge(output) {
      const events = inOrder(output);
      return { key: events.key, columns: eventColumns(events) };
    },
  };
}
