// A made-up town, drawn in metres east and north of a spot at latitude 60, and written as an OpenStreetMap PBF file.
import { deflateSync } from 'node:zlib';
import { PbfWriter } from 'pbf';
import { boxRing } from './geojson.ts';

const METRES_A_DEGREE = 111_195.08;

export const positionOf = ([x, y]) => [25 + x / (METRES_A_DEGREE / 2), 60 + y / METRES_A_DEGREE];

function message(write) {
  const writer = new PbfWriter();
  write(writer);
  return Buffer.from(writer.finish());
}

/** `field` of the blob holds the block: 1 as it is, and 3 with zlib. */
export function frame(type, block, field = 3) {
  const blob = message((writer) => writer.writeBytesField(field, field === 1 ? block : deflateSync(block)));
  const header = message((writer) => {
    writer.writeStringField(1, type);
    writer.writeVarintField(3, blob.length);
  });
  return Buffer.concat([Buffer.of(0, 0, 0, header.length), header, blob]);
}

export function headerFrame(features = ['OsmSchema-V0.6', 'DenseNodes']) {
  return frame(
    'OSMHeader',
    message((writer) => {
      for (const feature of features) writer.writeStringField(4, feature);
    }),
  );
}

const deltas = (numbers) => numbers.map((number, at) => number - (numbers[at - 1] ?? 0));

function dataFrame(kind, elements, dense) {
  const strings = [''];
  const place = (text) => (strings.includes(text) ? strings.indexOf(text) : strings.push(text) - 1);
  const units = (node, axis) => Math.round(positionOf(node.at)[axis] * 1e7);
  const writeDense = (writer) => {
    writer.writePackedSVarint(1, deltas(elements.map(({ id }) => id)));
    writer.writePackedSVarint(8, deltas(elements.map((node) => units(node, 1))));
    writer.writePackedSVarint(9, deltas(elements.map((node) => units(node, 0))));
    writer.writePackedVarint(
      10,
      elements.flatMap(({ tags }) => [...Object.entries(tags).flat().map(place), 0]),
    );
  };
  const writeOne = (element) => (writer) => {
    writer[kind === 'nodes' ? 'writeSVarintField' : 'writeVarintField'](1, element.id);
    writer.writePackedVarint(2, Object.keys(element.tags).map(place));
    writer.writePackedVarint(3, Object.values(element.tags).map(place));
    if (kind === 'nodes') for (const axis of [1, 0]) writer.writeSVarintField(9 - axis, units(element, axis));
    else writer.writePackedSVarint(kind === 'ways' ? 8 : 9, deltas(element.members));
    if (kind === 'relations')
      writer.writePackedVarint(
        10,
        element.members.map(() => 1),
      );
  };
  const group = message((writer) => {
    if (kind === 'nodes' && dense) writer.writeBytesField(2, message(writeDense));
    else
      for (const one of elements)
        writer.writeBytesField({ nodes: 1, ways: 3, relations: 4 }[kind], message(writeOne(one)));
  });
  const block = message((writer) => {
    writer.writeBytesField(
      1,
      message((table) => {
        for (const text of strings) table.writeStringField(1, text);
      }),
    );
    writer.writeBytesField(2, group);
  });
  return frame('OSMData', block, dense ? 3 : 1);
}

export class Town {
  nodes = [];
  ways = [];
  relations = [];

  /** Ids are past 2^32, as today's are, and far apart. An untagged node is shared by all who ask for its spot. */
  node(at, tags) {
    const known = tags ? undefined : this.nodes.find((node) => `${node.at}` === `${at}`);
    return (known ?? this.nodes[this.nodes.push({ id: 5e9 + 40_000 * this.nodes.length, at, tags: tags ?? {} }) - 1])
      .id;
  }

  way(line, tags = {}) {
    return this.ways.push({ id: this.ways.length + 1, tags, members: line.map((at) => this.node(at)) });
  }

  box(sides, tags) {
    return this.way(boxRing(...sides), tags);
  }

  multipolygon(members, tags) {
    this.relations.push({ id: this.relations.length + 1, tags: { type: 'multipolygon', ...tags }, members });
  }

  /** Cafés 20 m apart that fill a square of 100 m, whose south-west corner is given. */
  quarter([x, y] = [0, 0], tags = { amenity: 'cafe' }) {
    for (let cafe = 0; cafe < 36; cafe++) this.node([x + 20 * (cafe % 6), y + 20 * Math.floor(cafe / 6)], tags);
    return this;
  }

  /** The header's frame, then one for each 25 elements. */
  frames({ dense = true } = {}) {
    const blocks = ['nodes', 'ways', 'relations'].flatMap((kind) =>
      Array.from({ length: Math.ceil(this[kind].length / 25) }, (_, at) =>
        dataFrame(kind, this[kind].slice(25 * at, 25 * at + 25), dense),
      ),
    );
    return [headerFrame(), ...blocks];
  }

  pbf(options) {
    return Buffer.concat(this.frames(options));
  }
}
