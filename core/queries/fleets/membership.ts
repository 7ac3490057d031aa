// The geofence itself: which regions each object is in, and the events that follow from a fix, a silence or a change
// of regions. It is told of each object's in order of time. A stream and a file differ only in how they order them.
import type { GeofenceSpec } from '../../api/operations/geofence.ts';
import { parseDuration } from '../../api/units.ts';
import { NO_REGION } from '../../index/region-index.ts';
import { EventList, type FenceEvent, Kind, Reason } from './fence-events.ts';
import { type Fences, SEVERAL } from './fences.ts';
import { Objects, type SavedObjects } from './objects.ts';
import { withAmpleRoom } from './room.ts';

/** The numbers of an object. */
export enum Tracked {
  /** Of its last fix. */
  Time = 0,
  Lon = 1,
  Lat = 2,
  /** The time of its last fix or event. */
  Reached = 3,
  /** Its first stay, or END. NaN until its first fix, and once it has expired. */
  Stays = 4,
  /** A place at which a fix would change none of its stays, or NaN. */
  Settled = 5,
  /** For a stream to count with. */
  Tally = 6,
  Size = 7,
}

/** The numbers of a stay: a region that an object is in, or has been seen in and waits for `hold` to confirm. */
enum Stay {
  Next = 0,
  Region = 1,
  /** When it is due a dwell event: Infinity for never, and NaN until its enter is confirmed. */
  Dwell = 2,
  /** When the enter or exit began that is not yet confirmed, or NaN. */
  Changing = 3,
  Size = 4,
}

const END = -1;
const NONE: readonly number[] = [];

/** A parcel. */
export interface SavedMembership {
  readonly objects: SavedObjects;
  readonly stays: Float64Array;
  readonly freeStay: number;
  readonly waiting: [object: number, events: FenceEvent[]][];
}

const byTime = (a: FenceEvent, b: FenceEvent): number => a.time - b.time;
const byTimeKindAndRegion = (a: FenceEvent, b: FenceEvent): number =>
  a.time - b.time || a.kind - b.kind || (a.region < b.region ? -1 : 1);

export class Membership {
  readonly objects: Objects;
  readonly events = new EventList();
  readonly #hold: number;
  readonly #dwell: number;
  #fences: Fences;
  #stays: Float64Array;
  #staysEnd: number;
  #freeStay: number;
  /** Events that are later than a change which is not yet confirmed, and so may yet have to follow it. */
  readonly #waiting: Map<number, FenceEvent[]>;
  /** Of the object in hand. */
  #news: FenceEvent[] = [];

  constructor({ hold, dwell }: GeofenceSpec, fences: Fences, saved?: SavedMembership) {
    this.objects = new Objects(Tracked.Size, saved?.objects);
    this.#hold = parseDuration(hold ?? '0s');
    this.#dwell = dwell ? parseDuration(dwell) : Infinity;
    this.#fences = fences;
    this.#stays = saved?.stays ?? new Float64Array(0);
    this.#staysEnd = this.#stays.length;
    this.#freeStay = saved?.freeStay ?? END;
    this.#waiting = new Map(saved?.waiting);
  }

  get fences(): Fences {
    return this.#fences;
  }

  isActive(object: number): boolean {
    return this.objects.values[object * Tracked.Size + Tracked.Stays] >= END;
  }

  /** When the object's earliest change began that waits for `hold`; Infinity if none does. */
  changingSince(object: number): number {
    const stays = this.#stays;
    let since = Infinity;
    for (let stay = this.#firstStay(object); stay !== END; stay = stays[stay + Stay.Next]) {
      if (stays[stay + Stay.Changing] < since) since = stays[stay + Stay.Changing];
    }
    return since;
  }

  /** As `fix`, for the usual one that changes nothing but the position. False, with nothing done, for any other. */
  quietFix(object: number, time: number, lon: number, lat: number, place: number): boolean {
    const { values } = this.objects;
    const at = object * Tracked.Size;
    if (place !== values[at + Tracked.Settled] || time === values[at + Tracked.Time]) return false;
    if (!this.#fences.paths.isSurelyClear(values[at + Tracked.Lon], values[at + Tracked.Lat], lon, lat)) return false;
    values[at + Tracked.Time] = values[at + Tracked.Reached] = time;
    values[at + Tracked.Lon] = lon;
    values[at + Tracked.Lat] = lat;
    return true;
  }

  /** `place` is what `fences` says of the position. */
  fix(object: number, time: number, lon: number, lat: number, place: number): void {
    const { values } = this.objects;
    const at = object * Tracked.Size;
    const fromLon = values[at + Tracked.Lon];
    const fromLat = values[at + Tracked.Lat];
    const moved = lon !== fromLon || lat !== fromLat;
    if (!moved && time === values[at + Tracked.Time]) return;
    const isActive = this.isActive(object);
    const met = moved && isActive ? this.#fences.paths.met(fromLon, fromLat, lon, lat) : NONE;
    values[at + Tracked.Time] = values[at + Tracked.Reached] = time;
    values[at + Tracked.Lon] = lon;
    values[at + Tracked.Lat] = lat;
    if (met.length === 0 && place === values[at + Tracked.Settled]) return;

    if (!isActive) values[at + Tracked.Stays] = END;
    const inside = this.#fences.regionsAt(place, lon, lat);
    for (const region of met) {
      if (inside.includes(region) || this.#wasInside(this.#stayIn(object, region))) continue;
      this.#tell(time, region, Kind.Cross, Reason.Moved);
    }
    this.#openStays(object, inside);
    const stays = this.#stays;
    for (let stay = this.#firstStay(object); stay !== END; stay = stays[stay + Stay.Next]) {
      const region = stays[stay + Stay.Region];
      const isInside = inside.includes(region);
      if (isInside === this.#isEntered(stay)) stays[stay + Stay.Changing] = Number.NaN;
      else {
        if (Number.isNaN(stays[stay + Stay.Changing])) stays[stay + Stay.Changing] = time;
        const since = stays[stay + Stay.Changing];
        if (time - since >= this.#hold) this.#confirm(stay, since, Reason.Moved);
      }
      if (!(isInside && time >= stays[stay + Stay.Dwell])) continue;
      this.#tell(time, region, Kind.Dwell, Reason.Moved);
      stays[stay + Stay.Dwell] = Infinity;
    }
    this.#settle(object, place);
  }

  /** Closes the object's stays. Its next fix is a first fix. */
  expire(object: number, time: number): void {
    const stays = this.#stays;
    for (let stay = this.#firstStay(object); stay !== END; stay = stays[stay + Stay.Next]) {
      if (this.#isEntered(stay)) this.#confirm(stay, time, Reason.Expired);
      stays[stay + Stay.Changing] = Number.NaN;
    }
    this.#settle(object, Number.NaN);
    this.objects.values[object * Tracked.Size + Tracked.Stays] = Number.NaN;
  }

  /** Holds every object's last fix against new regions. An edit is no jitter, so its events do not wait for `hold`. */
  change(fences: Fences, time: number): void {
    const { values, end } = this.objects;
    const before = this.#fences;
    const numbers = new Map(fences.ids.map((id, region) => [id, region]));
    const renumbered = before.ids.map((id) => numbers.get(id) ?? NO_REGION);
    const column = (field: Tracked) => new Float64Array(end).map((_, object) => values[object * Tracked.Size + field]);
    const [lon, lat] = [column(Tracked.Lon), column(Tracked.Lat)];
    const places = fences.placesOf(lon, lat);
    this.#fences = fences;
    for (let object = 0; object < end; object++) {
      if (!this.isActive(object)) continue;
      for (let stay = this.#firstStay(object); stay !== END; stay = this.#stays[stay + Stay.Next]) {
        const region = this.#stays[stay + Stay.Region];
        this.#stays[stay + Stay.Region] = renumbered[region];
        if (renumbered[region] !== NO_REGION) continue;
        if (this.#isEntered(stay)) {
          this.#news.push({ time, region: before.ids[region], kind: Kind.Exit, reason: Reason.RegionRemoved });
        }
        this.#stays[stay + Stay.Dwell] = this.#stays[stay + Stay.Changing] = Number.NaN;
      }
      const inside = fences.regionsAt(places[object], lon[object], lat[object]);
      this.#openStays(object, inside);
      for (let stay = this.#firstStay(object); stay !== END; stay = this.#stays[stay + Stay.Next]) {
        const isInside = inside.includes(this.#stays[stay + Stay.Region]);
        if (isInside === this.#wasInside(stay)) continue;
        if (isInside === this.#isEntered(stay)) this.#stays[stay + Stay.Changing] = Number.NaN;
        else this.#confirm(stay, time, Reason.RegionChanged);
      }
      this.#settle(object, places[object]);
    }
  }

  save(): SavedMembership {
    const stays = this.#stays.subarray(0, this.#staysEnd);
    return { objects: this.objects.save(), stays, freeStay: this.#freeStay, waiting: [...this.#waiting] };
  }

  #firstStay(object: number): number {
    return this.isActive(object) ? this.objects.values[object * Tracked.Size + Tracked.Stays] : END;
  }

  #stayIn(object: number, region: number): number {
    let stay = this.#firstStay(object);
    while (stay !== END && this.#stays[stay + Stay.Region] !== region) stay = this.#stays[stay + Stay.Next];
    return stay;
  }

  #isEntered(stay: number): boolean {
    return !Number.isNaN(this.#stays[stay + Stay.Dwell]);
  }

  /** Whether the last fix was in the stay's region, confirmed or not. */
  #wasInside(stay: number): boolean {
    return stay !== END && this.#isEntered(stay) === Number.isNaN(this.#stays[stay + Stay.Changing]);
  }

  /** Gives the object a stay, not yet entered, in each of these regions where it has none. */
  #openStays(object: number, regions: readonly number[]): void {
    const first = object * Tracked.Size + Tracked.Stays;
    for (const region of regions) {
      if (this.#stayIn(object, region) !== END) continue;
      let stay = this.#freeStay;
      if (stay === END) {
        stay = this.#staysEnd;
        this.#staysEnd += Stay.Size;
        this.#stays = withAmpleRoom(this.#stays, this.#staysEnd);
      } else this.#freeStay = this.#stays[stay + Stay.Next];
      this.#stays[stay + Stay.Next] = this.objects.values[first];
      this.#stays[stay + Stay.Region] = region;
      this.#stays[stay + Stay.Dwell] = this.#stays[stay + Stay.Changing] = Number.NaN;
      this.objects.values[first] = stay;
    }
  }

  /** Enters the stay, or leaves it if it was entered. */
  #confirm(stay: number, time: number, reason: Reason): void {
    const leaves = this.#isEntered(stay);
    this.#tell(time, this.#stays[stay + Stay.Region], leaves ? Kind.Exit : Kind.Enter, reason);
    this.#stays[stay + Stay.Dwell] = leaves ? Number.NaN : time + this.#dwell;
    this.#stays[stay + Stay.Changing] = Number.NaN;
  }

  #tell(time: number, region: number, kind: Kind, reason: Reason): void {
    this.#news.push({ time, region: this.#fences.ids[region], kind, reason });
  }

  /** Frees the stays that are over, and gives out the events that nothing can now come before. */
  #settle(object: number, place: number): void {
    const { values } = this.objects;
    const stays = this.#stays;
    const at = object * Tracked.Size;
    let isSettled = place !== SEVERAL;
    for (let stay = this.#firstStay(object), before = END; stay !== END; ) {
      const next = stays[stay + Stay.Next];
      const isChanging = !Number.isNaN(stays[stay + Stay.Changing]);
      if (isChanging || this.#isEntered(stay)) {
        isSettled &&= !isChanging && stays[stay + Stay.Dwell] === Infinity;
        before = stay;
      } else {
        if (before === END) values[at + Tracked.Stays] = next;
        else stays[before + Stay.Next] = next;
        stays[stay + Stay.Next] = this.#freeStay;
        this.#freeStay = stay;
      }
      stay = next;
    }
    values[at + Tracked.Settled] = isSettled ? place : Number.NaN;

    const waiting = this.#waiting.size > 0 ? this.#waiting.get(object) : undefined;
    if (!waiting && this.#news.length === 0) return;
    const news = this.#news.length > 1 ? this.#news.sort(byTimeKindAndRegion) : this.#news;
    const events = waiting ? waiting.concat(news).sort(byTime) : news;
    this.#news = [];
    values[at + Tracked.Reached] = Math.max(values[at + Tracked.Reached], events[events.length - 1].time);
    const since = this.changingSince(object);
    let given = 0;
    while (given < events.length && events[given].time <= since) this.events.add(object, events[given++]);
    if (given < events.length) this.#waiting.set(object, events.slice(given));
    else if (waiting) this.#waiting.delete(object);
  }
}
