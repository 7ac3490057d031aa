// Step 1: from the blocks of a PBF file to points of interest, streets and water.
//
// A way lists its nodes by id, and a relation its ways. No task holds the file: ways ask the partitions that keep
// their nodes for the positions, so the file's order does not matter either.
import { counted, TrixelError } from '../../errors.ts';
import type { OsmBlock } from '../../formats/osm/block.ts';
import { type Box, boxOf } from '../../geometry/box.ts';
import { LIMITS } from '../../limits.ts';
import { drawOf } from '../../partition/sample.ts';
import type { PartitionStage, ScanStage, Stage, StageResults } from '../stage.ts';
import { NodeTable } from './nodes.ts';
import { assembleRings } from './rings.ts';
import { AREA_ROLES, ROLE, roleReader, type Settings } from './settings.ts';
import { boxFinder, packShapes, ringsHold, type Shape, unpackShapes } from './shapes.ts';

const NODES_A_PARTITION = 1_000_000;
/** Nodes with near ids share a partition, so that a block and its ways deal with few. */
const ID_RUN = 2 ** 16;
const MOST_POIS = 2_000_000;
/** Water that was closed across a gap, and then holds this many tagged nodes, was closed round the land. */
const NODES_OF_LAND = 3;

/** Nodes, ways and relations each have their own ids. */
const keyOf = (type: 'node' | 'way' | 'relation', id: number): number =>
  3 * id + { node: 0, way: 1, relation: 2 }[type];

interface Survey {
  nodes: number;
  /** Packed shapes: the tagged nodes, and the multipolygons with the ids of their ways for a path. */
  readonly tagged: Float64Array[];
  readonly relations: Float64Array[];
}

export interface Assembled {
  /** Places among the tagged nodes of those that a building stands for. */
  readonly housed: number[];
  missingNodes: number;
  patched: number;
}

const surveyOf = (results: StageResults): Survey => results.survey as Survey;

/** What `make` gives for a survey, made once in each thread. */
function once<T>(make: (survey: Survey) => T): (results: StageResults) => T {
  const made = new WeakMap<Survey, T>();
  return (results) => {
    const survey = surveyOf(results);
    if (!made.has(survey)) made.set(survey, make(survey));
    return made.get(survey) as T;
  };
}

const memberWays = once(({ relations }) => new Set([...unpackShapes(relations)].flatMap(({ paths }) => paths[0])));

const taggedNodes = once(({ tagged }) => {
  const nodes = [...unpackShapes(tagged)];
  return { nodes, find: boxFinder(nodes.map(({ paths }) => boxOf(paths))) };
});

/** The tagged nodes that are in no building. */
export function loneNodes(results: StageResults): Shape[] {
  const housed = new Set((results.assemble as Assembled).housed);
  return taggedNodes(results).nodes.filter((_, place) => !housed.has(place));
}

export function readingPartitions(results: StageResults, wanted?: number): number {
  return wanted ?? Math.min(Math.ceil(surveyOf(results).nodes / NODES_A_PARTITION) || 1, LIMITS.partitions);
}

export function listFor<T>(lists: Map<number, T[]>, key: number): T[] {
  if (!lists.has(key)) lists.set(key, []);
  return lists.get(key) as T[];
}

function inBounds([west, south, east, north]: Box, bounds?: readonly number[]): boolean {
  if (!bounds) return true;
  const width = bounds[2] - bounds[0] + (bounds[0] > bounds[2] ? 360 : 0);
  const meets = (turn: number) => west + turn <= bounds[0] + width && east + turn >= bounds[0];
  return south <= bounds[3] && north >= bounds[1] && [0, 360, 720].some(meets);
}

function surveyStage(settings: Settings, uri: string): ScanStage<Survey> {
  const rolesOf = roleReader(settings);
  return {
    name: 'survey',
    input: 0,
    needs: {},
    async evaluate({ batches }) {
      const [tagged, relations]: Shape[][] = [[], []];
      let nodes = 0;
      for await (const { source, lon, lat, length } of batches) {
        const block = source as OsmBlock | undefined;
        if (!block) throw new TrixelError('input', `${uri}: another file of its input is no OpenStreetMap PBF file`);
        nodes += length;
        for (const { node, tags } of block.taggedNodes) {
          if (!(rolesOf(block, tags) & ROLE.poi) || Number.isNaN(lon[node])) continue;
          const paths = [[lon[node], lat[node]]];
          if (inBounds(boxOf(paths), settings.bounds))
            tagged.push({ key: keyOf('node', block.ids[node]), roles: ROLE.poi, paths });
        }
        for (const { id, tags, members } of block.relations) {
          const roles = block.tagValue(tags, 'type') === 'multipolygon' ? rolesOf(block, tags) & AREA_ROLES : 0;
          if (roles !== 0) relations.push({ key: keyOf('relation', id), roles, paths: [members] });
        }
      }
      const packed = (shapes: Shape[]) => (shapes.length > 0 ? [packShapes(shapes)] : []);
      return { nodes, tagged: packed(tagged), relations: packed(relations) };
    },
    combine(earlier, later) {
      earlier.nodes += later.nodes;
      for (const list of ['tagged', 'relations'] as const) for (const packed of later[list]) earlier[list].push(packed);
      return earlier;
    },
    merge(total = { nodes: 0, tagged: [], relations: [] }) {
      let count = 0;
      for (const _ of unpackShapes(total.tagged)) count++;
      if (count <= MOST_POIS) return total;
      const found = `${counted(count, 'tagged node')}, over the limit of ${MOST_POIS}`;
      throw new TrixelError('limit', `${uri}: it has ${found}; give bounds or fewer tags`);
    },
  };
}

interface Request {
  /** The partition that assembles the ways. */
  readonly home: number;
  readonly ids: Float64Array;
}

/** Multipolygons are few, and are all assembled here. Their ways come with no role. */
const RELATIONS_HOME = 0;

function readStage(settings: Settings, wanted?: number): ScanStage<undefined> {
  const rolesOf = roleReader(settings);
  return {
    name: 'read',
    input: 0,
    needs: {},
    async evaluate({ batches, results, route }) {
      const partitions = readingPartitions(results, wanted);
      const keeperOf = (id: number) => drawOf(Math.floor(id / ID_RUN)) % partitions;
      const nodes = new Map<number, number[]>();
      const ways = new Map<number, Shape[]>();
      for await (const { source, lon, lat } of batches) {
        const block = source as OsmBlock;
        block.ids.forEach((id, node) => {
          if (!Number.isNaN(lon[node])) listFor(nodes, keeperOf(id)).push(id, lon[node], lat[node]);
        });
        for (const { id, tags, members } of block.ways) {
          const closed = members.length > 3 && members[0] === members.at(-1);
          const roles = rolesOf(block, tags) & (closed ? ~0 : ~AREA_ROLES);
          const home = drawOf(block.ways[0].id) % partitions;
          if (roles !== 0) listFor(ways, home).push({ key: keyOf('way', id), roles, paths: [members] });
          if (memberWays(results).has(id)) listFor(ways, RELATIONS_HOME).push({ key: id, roles: 0, paths: [members] });
        }
      }
      for (const [keeper, kept] of nodes) route('nodes', keeper, new Float64Array(kept));
      for (const [home, shapes] of ways) {
        route('ways', home, packShapes(shapes));
        const asked = new Map<number, number[]>();
        for (const { paths } of shapes) for (const id of paths[0]) listFor(asked, keeperOf(id)).push(id);
        for (const [keeper, ids] of asked) route('requests', keeper, { home, ids: new Float64Array(ids) });
      }
      return undefined;
    },
  };
}

function locateStage(wanted?: number): PartitionStage<undefined> {
  return {
    name: 'locate',
    receives: ['nodes', 'requests'],
    partitions: (results) => readingPartitions(results, wanted),
    async evaluate({ received, route }) {
      const table = new NodeTable(received('nodes'));
      const replies = new Map<number, number[]>();
      for (const { home, ids } of received<Request>('requests')) {
        const reply = listFor(replies, home);
        for (const id of ids) {
          reply.push(id);
          if (!table.addTo(reply, id)) reply.pop();
        }
      }
      for (const [home, reply] of replies) route('located', home, new Float64Array(reply));
      return undefined;
    },
  };
}

/** Sorts one partition's shapes into points of interest and the rest. */
class Assembly {
  readonly pois: Shape[] = [];
  readonly surroundings: Shape[] = [];
  readonly report: Assembled = { housed: [], missingNodes: 0, patched: 0 };
  readonly #table: NodeTable;
  readonly #tagged: ReturnType<typeof taggedNodes>;
  readonly #bounds?: number[];

  constructor(table: NodeTable, results: StageResults, { bounds }: Settings) {
    this.#table = table;
    this.#tagged = taggedNodes(results);
    this.#bounds = bounds;
  }

  /** The stretches of a way between the nodes that the file lacks. */
  stretchesOf(ids: readonly number[]): number[][] {
    const stretches: number[][] = [[]];
    for (const id of ids) {
      if (this.#table.addTo(stretches[stretches.length - 1], id)) continue;
      this.report.missingNodes++;
      if (stretches[stretches.length - 1].length > 0) stretches.push([]);
    }
    return stretches;
  }

  addWay({ key, roles, paths: [ids] }: Shape): void {
    const stretches = this.stretchesOf(ids);
    const lineRoles = roles & ~AREA_ROLES;
    for (const line of lineRoles === 0 ? [] : stretches)
      if (line.length >= 4) this.surroundings.push({ key, roles: lineRoles, paths: [line] });
    if (roles & AREA_ROLES) this.addArea(key, roles, [stretches.flat()], stretches.length === 1);
  }

  addArea(key: number, roles: number, ways: number[][], complete: boolean): void {
    const { rings, whole } = assembleRings(ways);
    if (rings.length === 0) return;
    const box = boxOf(rings);
    const { nodes, find } = this.#tagged;
    const held = () => find(box).filter((node) => ringsHold(rings, ...(nodes[node].paths[0] as [number, number])));
    const patched = !(whole && complete);
    const housed = roles & ROLE.building ? held() : [];
    const isPoi = (housed.length > 0 || roles & ROLE.poi) && inBounds(box, this.#bounds);
    const isWater = roles & ROLE.water && !(patched && held().length >= NODES_OF_LAND);
    for (const node of housed) this.report.housed.push(node);
    if (isPoi) this.pois.push({ key, roles: ROLE.poi, paths: rings });
    if (isWater) this.surroundings.push({ key, roles: ROLE.water, paths: rings });
    if (patched && (isPoi || roles & ROLE.water)) this.report.patched++;
  }
}

function assembleStage(settings: Settings, uri: string, wanted?: number): PartitionStage<Assembled> {
  return {
    name: 'assemble',
    receives: ['ways', 'located'],
    partitions: (results) => readingPartitions(results, wanted),
    async evaluate({ partition, results, received, route }) {
      const assembly = new Assembly(new NodeTable(received('located')), results, settings);
      const members = new Map<number, number[][]>();
      for (const way of unpackShapes(received('ways'))) {
        if (way.roles === 0) members.set(way.key, assembly.stretchesOf(way.paths[0]));
        else assembly.addWay(way);
      }
      for (const { key, roles, paths } of unpackShapes(
        partition === RELATIONS_HOME ? surveyOf(results).relations : [],
      )) {
        const ways = [...new Set(paths[0])].map((id) => members.get(id) ?? []);
        const complete = ways.every(({ length }) => length === 1);
        assembly.addArea(
          key,
          roles,
          ways.map((stretches) => stretches.flat()),
          complete,
        );
      }
      route('pois', 0, packShapes(assembly.pois));
      route('surroundings', partition, packShapes(assembly.surroundings));
      return assembly.report;
    },
    combine: (earlier, later) => ({
      housed: earlier.housed.concat(later.housed),
      missingNodes: earlier.missingNodes + later.missingNodes,
      patched: earlier.patched + later.patched,
    }),
    merge(total, { warn }) {
      const { missingNodes, patched } = total as Assembled;
      const faults = [
        missingNodes > 0 && `${counted(missingNodes, 'reference')} to nodes that it lacks`,
        patched > 0 && `${counted(patched, 'outline')} closed across a gap`,
      ].filter(Boolean);
      if (faults.length > 0) warn(`${uri}: the extract is clipped: ${faults.join(', ')}`);
      return total;
    },
  };
}

/** They leave packed shapes in the exchanges `pois` (partition 0) and `surroundings`. */
export function readingStages(settings: Settings, uri: string, partitions?: number): Stage[] {
  return [
    surveyStage(settings, uri),
    readStage(settings, partitions),
    locateStage(partitions),
    assembleStage(settings, uri, partitions),
  ] as Stage[];
}
