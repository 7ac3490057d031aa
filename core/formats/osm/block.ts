// One block of an OpenStreetMap PBF file. The field numbers are those of the format's osmformat.proto.
import { PbfReader } from 'pbf';

/** Keys and values in turn, as places in the block's strings. */
export type Tags = readonly number[];

export interface TaggedNode {
  /** A place in the block's nodes. */
  readonly node: number;
  readonly tags: Tags;
}

/** A way and its nodes, or a relation and those of its members that are ways. */
export interface Element {
  readonly id: number;
  readonly tags: Tags;
  readonly members: number[];
}

const FIELD = {
  block: { strings: 1, group: 2, granularity: 17, latOffset: 19, lonOffset: 20 },
  group: { node: 1, denseNodes: 2, way: 3, relation: 4 },
  element: { id: 1, keys: 2, values: 3 },
  node: { lat: 8, lon: 9, denseTags: 10 },
  way: { nodes: 8 },
  relation: { members: 9, types: 10 },
} as const;
const WAY_MEMBER = 1;
const NANODEGREES = 1e9;

/** The reader trusts every length that it is given, so each is checked against the bytes that there are. */
function endOfValue(reader: PbfReader): number {
  const end = reader.readPackedEnd();
  if (!(end <= reader.buf.length)) throw new RangeError('a field runs past the end of its block');
  return end;
}

export function readBytes(reader: PbfReader): Uint8Array {
  const end = endOfValue(reader);
  const bytes = reader.buf.subarray(reader.pos, end);
  reader.pos = end;
  return bytes;
}

function readNumbers(reader: PbfReader, numbers: number[]): void {
  for (const end = endOfValue(reader); reader.pos < end; ) numbers.push(reader.readVarint());
}

function readDeltas(reader: PbfReader, numbers: number[]): void {
  for (const end = endOfValue(reader); reader.pos < end; ) numbers.push((numbers.at(-1) ?? 0) + reader.readSVarint());
}

/** Calls `visit` with each field's number. A value that it does not read is passed over. */
export function eachField(bytes: Uint8Array, visit: (field: number, reader: PbfReader) => void): void {
  const reader = new PbfReader(bytes);
  for (let field = reader.nextField(); field !== 0; field = reader.nextField()) visit(field, reader);
  if (reader.pos !== bytes.length) throw new RangeError('its fields do not add up to its length');
}

/** Reads the tags that nodes, ways and relations all keep in the same way, and leaves the other fields to `visit`. */
function readTags(bytes: Uint8Array, visit: (field: number, reader: PbfReader) => void): Tags {
  const [keys, values]: number[][] = [[], []];
  eachField(bytes, (field, reader) => {
    if (field === FIELD.element.keys) readNumbers(reader, keys);
    else if (field === FIELD.element.values) readNumbers(reader, values);
    else visit(field, reader);
  });
  if (keys.length !== values.length) throw new RangeError('a key has no value');
  const tags: number[] = [];
  for (let at = 0; at < keys.length; at++) tags.push(keys[at], values[at]);
  return tags;
}

function readElement(bytes: Uint8Array, membersField: number): Element {
  let id = 0;
  const [members, types]: number[][] = [[], []];
  const isRelation = membersField === FIELD.relation.members;
  const tags = readTags(bytes, (field, reader) => {
    if (field === FIELD.element.id) id = reader.readVarint(true);
    else if (field === membersField) readDeltas(reader, members);
    else if (isRelation && field === FIELD.relation.types) readNumbers(reader, types);
  });
  return { id, tags, members: isRelation ? members.filter((_, at) => types[at] === WAY_MEMBER) : members };
}

export class OsmBlock {
  /** Of its nodes, like `lon` and `lat`. */
  readonly ids: number[] = [];
  readonly lon: Float64Array;
  readonly lat: Float64Array;
  readonly taggedNodes: TaggedNode[] = [];
  readonly ways: Element[] = [];
  readonly relations: Element[] = [];
  readonly #encoded: Uint8Array[] = [];
  readonly #strings: string[] = [];
  readonly #units: { lon: number[]; lat: number[] } = { lon: [], lat: [] };

  /** Throws a plain error if the bytes are no block. */
  constructor(bytes: Uint8Array) {
    let [granularity, lonOffset, latOffset] = [100, 0, 0];
    eachField(bytes, (field, reader) => {
      if (field === FIELD.block.strings)
        eachField(readBytes(reader), (_, table) => this.#encoded.push(readBytes(table)));
      else if (field === FIELD.block.group) this.#readGroup(readBytes(reader));
      else if (field === FIELD.block.granularity) granularity = reader.readVarint();
      else if (field === FIELD.block.lonOffset) lonOffset = reader.readVarint(true);
      else if (field === FIELD.block.latOffset) latOffset = reader.readVarint(true);
    });
    this.lon = new Float64Array(this.#units.lon).map((units) => (lonOffset + granularity * units) / NANODEGREES);
    this.lat = new Float64Array(this.#units.lat).map((units) => (latOffset + granularity * units) / NANODEGREES);
  }

  /** Most strings are never asked for, so each is decoded when it first is. */
  text(place: number): string {
    this.#strings[place] ??= Buffer.from(this.#encoded[place] ?? []).toString();
    return this.#strings[place];
  }

  tagValue(tags: Tags, key: string): string | undefined {
    for (let at = 0; at < tags.length; at += 2) if (this.text(tags[at]) === key) return this.text(tags[at + 1]);
    return undefined;
  }

  #readGroup(bytes: Uint8Array): void {
    eachField(bytes, (field, reader) => {
      if (field === FIELD.group.denseNodes) this.#readDenseNodes(readBytes(reader));
      else if (field === FIELD.group.node) this.#readNode(readBytes(reader));
      else if (field === FIELD.group.way) this.ways.push(readElement(readBytes(reader), FIELD.way.nodes));
      else if (field === FIELD.group.relation)
        this.relations.push(readElement(readBytes(reader), FIELD.relation.members));
    });
  }

  #readNode(bytes: Uint8Array): void {
    let [id, lon, lat] = [0, Number.NaN, Number.NaN];
    const tags = readTags(bytes, (field, reader) => {
      if (field === FIELD.element.id) id = reader.readSVarint();
      else if (field === FIELD.node.lon) lon = reader.readSVarint();
      else if (field === FIELD.node.lat) lat = reader.readSVarint();
    });
    this.#addNode(id, lon, lat, tags);
  }

  #readDenseNodes(bytes: Uint8Array): void {
    const [ids, lon, lat, tags]: number[][] = [[], [], [], []];
    eachField(bytes, (field, reader) => {
      if (field === FIELD.element.id) readDeltas(reader, ids);
      else if (field === FIELD.node.lon) readDeltas(reader, lon);
      else if (field === FIELD.node.lat) readDeltas(reader, lat);
      else if (field === FIELD.node.denseTags) readNumbers(reader, tags);
    });
    if (lon.length !== ids.length || lat.length !== ids.length) throw new RangeError('a node has no position');
    // A zero ends each node's tags.
    for (let node = 0, end = 0; node < ids.length; node++, end++) {
      const start = end;
      while (tags[end]) end += 2;
      this.#addNode(ids[node], lon[node], lat[node], end > start ? tags.slice(start, end) : undefined);
    }
  }

  #addNode(id: number, lon: number, lat: number, tags?: Tags): void {
    if (tags?.length) this.taggedNodes.push({ node: this.ids.length, tags });
    this.ids.push(id);
    this.#units.lon.push(lon);
    this.#units.lat.push(lat);
  }
}
