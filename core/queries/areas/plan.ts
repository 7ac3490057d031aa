// Areas of interest, after Koster (2018). The file is read into shapes; one task clusters the points of interest;
// streets and water are dealt to the hulls that they are near; and one task merges what the hulls became.
import type { AreasOfInterest } from '../../api/operations/areas.ts';
import { counted, TrixelError } from '../../errors.ts';
import { boxOf } from '../../geometry/box.ts';
import type { PartitionStage, PartitionTask, Planner, Stage, StageResults } from '../stage.ts';
import { AreaAnswer, type Drawing, STEPS } from './answer.ts';
import { closeness } from './centrality.ts';
import { finishAreas } from './finish.ts';
import { findHulls, type Hull } from './hulls.ts';
import { listFor, loneNodes, readingPartitions, readingStages } from './read.ts';
import { ROLE, type Settings, settingsOf } from './settings.ts';
import { boxFinder, byKey, packShapes, type Shape, unpackShapes } from './shapes.ts';
import { type Piece, Site, surroundingsOf } from './site.ts';

const USUAL_PARTITIONS = 16;
/** A hull's junctions are shared among one more task for each so many square metres. */
const SHARE_SQUARE_METRES = 1_000_000;

interface Plan {
  readonly settings: Settings;
  readonly answer: AreaAnswer;
  readonly uri: string;
  /** As the user gave it. */
  readonly partitions?: number;
}

interface Clustered {
  readonly pois: number;
  readonly hulls: Hull[];
}

/** Shapes near a hull, packed. */
interface Near {
  readonly hull: number;
  readonly shapes: Float64Array;
}

/** Junctions of a hull from the place `from` on: the closeness of each, and the streets through it. */
interface Ranked {
  readonly hull: number;
  readonly from: number;
  readonly scores: Float64Array;
  readonly streets: number[][];
}

const hullsOf = (results: StageResults): Hull[] => (results.cluster as Clustered).hulls;

/** Hull h belongs to partition h modulo this, and the partitions after that one share its centrality. */
const partitionsOf = ({ partitions }: Plan): number => partitions ?? USUAL_PARTITIONS;
const sharesOf = (plan: Plan, { squareMetres }: Hull): number =>
  Math.min(Math.floor(squareMetres / SHARE_SQUARE_METRES) + 1, partitionsOf(plan));

/** Extracts that overlap have some shapes twice. The stretches of one way share a key, and differ in their start. */
function inOrder(shapes: Iterable<Shape>): Shape[] {
  const distinct = new Map(
    Array.from(shapes, (shape) => [`${shape.key} ${shape.roles} ${shape.paths[0].slice(0, 2)}`, shape]),
  );
  return [...distinct.values()].sort(
    (a, b) => byKey(a, b) || a.paths[0][0] - b.paths[0][0] || a.paths[0][1] - b.paths[0][1],
  );
}

function byHull<T extends { hull: number }>(parcels: readonly T[]): Map<number, T[]> {
  const lists = new Map<number, T[]>();
  for (const parcel of parcels) listFor(lists, parcel.hull).push(parcel);
  return lists;
}

const shapesOf = (near: readonly Near[] = []): Shape[] => inOrder(unpackShapes(near.map(({ shapes }) => shapes)));

async function writeSteps({ answer }: Plan, task: PartitionTask, drawings: readonly Drawing[]): Promise<void> {
  for (const step of STEPS) await task.write(answer.rows(drawings.filter((drawing) => drawing.step === step)));
}

function clusterStage(plan: Plan): PartitionStage<Clustered> {
  const { settings, uri } = plan;
  return {
    name: 'cluster',
    receives: ['pois'],
    partitions: () => 1,
    async evaluate(task) {
      const pois = inOrder([...loneNodes(task.results), ...unpackShapes(task.received('pois'))]);
      if (pois.length === 0) {
        const tags = settings.tags ? 'the tags given' : 'the tags of shops, food, culture or care';
        throw new TrixelError(
          'input',
          `${uri}: no points of interest: nothing ${settings.bounds ? 'within the bounds' : 'in it'} has ${tags}`,
        );
      }
      const { hulls, drawings } = findHulls(pois, settings);
      await writeSteps(plan, task, drawings);
      task.route('selected', 0, packShapes(pois));
      return { pois: pois.length, hulls };
    },
    merge(total, { summarise, explain }) {
      const { pois, hulls } = total as Clustered;
      const shares = hulls.reduce((sum, hull) => sum + sharesOf(plan, hull), 0);
      summarise(`${counted(pois, 'point of interest', 'points of interest')} in ${counted(hulls.length, 'cluster')}`);
      if (settings.streets)
        explain(`centrality in ${counted(shares, 'share')} over ${counted(partitionsOf(plan), 'partition')}`);
      return total;
    },
  };
}

function dealStage(plan: Plan): PartitionStage<undefined> {
  return {
    name: 'deal',
    receives: ['surroundings'],
    partitions: (results) => readingPartitions(results, plan.partitions),
    async evaluate({ results, received, route }) {
      const hulls = hullsOf(results);
      const find = boxFinder(hulls.map((hull) => surroundingsOf(hull, plan.settings)));
      const near = new Map<number, Shape[]>();
      for (const shape of unpackShapes(received('surroundings')))
        for (const hull of find(boxOf(shape.paths))) listFor(near, hull).push(shape);
      for (const [hull, shapes] of near) {
        route('near', hull % partitionsOf(plan), { hull, shapes: packShapes(shapes) });
        const streets = shapes.filter(({ roles }) => roles & ROLE.street);
        for (let share = 0; streets.length > 0 && share < sharesOf(plan, hulls[hull]); share++)
          route('streets', (hull + share) % partitionsOf(plan), { hull, shapes: packShapes(streets) });
      }
      return undefined;
    },
  };
}

function centralityStage(plan: Plan): PartitionStage<undefined> {
  const partitions = partitionsOf(plan);
  return {
    name: 'centrality',
    receives: ['streets'],
    partitions: () => partitions,
    async evaluate({ partition, results, received, route }) {
      const hulls = hullsOf(results);
      for (const [hull, near] of byHull(received<Near>('streets'))) {
        const graph = new Site(hulls[hull], shapesOf(near), plan.settings).graph();
        const home = hull % partitions;
        const share = (partition - home + partitions) % partitions;
        const [from, to] = [share, share + 1].map((at) =>
          Math.floor((graph.streets.length * at) / sharesOf(plan, hulls[hull])),
        );
        route('ranked', home, {
          hull,
          from,
          scores: closeness(graph, from, to),
          streets: graph.streets.slice(from, to),
        });
      }
      return undefined;
    },
  };
}

/** The streets through the most central junctions. Of two that are as central, the earlier is taken. */
function centralStreets(shares: Ranked[], centralShare: number): number[] {
  const junctions = shares
    .sort((a, b) => a.from - b.from)
    .flatMap(({ scores, streets }) => streets.map((through, at) => ({ through, score: scores[at] })))
    .sort((a, b) => b.score - a.score);
  const central = junctions.slice(0, Math.floor(junctions.length * centralShare + 1e-9));
  return [...new Set(central.flatMap(({ through }) => through))];
}

function extendStage(plan: Plan): PartitionStage<undefined> {
  const { settings } = plan;
  return {
    name: 'extend',
    receives: ['near', 'ranked'],
    partitions: () => partitionsOf(plan),
    async evaluate({ partition, results, received, route }) {
      const hulls = hullsOf(results);
      const near = byHull(received<Near>('near'));
      const ranked = byHull(received<Ranked>('ranked'));
      for (let hull = partition; hull < hulls.length; hull += partitionsOf(plan)) {
        const site = new Site(hulls[hull], shapesOf(near.get(hull)), settings);
        route('pieces', 0, site.piece(hull, centralStreets(ranked.get(hull) ?? [], settings.centralShare)));
      }
      return undefined;
    },
  };
}

function finishStage(plan: Plan): PartitionStage<{ areas: number; dropped: number }> {
  return {
    name: 'finish',
    receives: ['pieces', 'selected'],
    partitions: () => 1,
    async evaluate(task) {
      const pieces = task.received<Piece>('pieces').sort((a, b) => a.hull - b.hull);
      const { areas, dropped } = finishAreas(pieces, [...unpackShapes(task.received('selected'))], plan.settings);
      await writeSteps(plan, task, [...pieces.flatMap(({ drawings }) => drawings), ...areas]);
      return { areas: areas.length, dropped };
    },
    merge({ areas, dropped } = { areas: 0, dropped: 0 }, { summarise, warn }) {
      summarise(counted(areas, 'area') + (dropped > 0 ? `, ${counted(dropped, 'sliver')} dropped` : ''));
      if (areas === 0) warn(`${plan.uri}: its points of interest are too few or too far apart to make an area`);
      return undefined;
    },
  };
}

export const planAreas: Planner = ({ spec, inputs: [{ format, uri }] }) => {
  if (format !== 'osm')
    throw new TrixelError('input', `${uri}: areas of interest need an OpenStreetMap PBF file, and this is ${format}`);
  const settings = settingsOf(spec.areasOfInterest as AreasOfInterest);
  const { partitions } = spec.partitioning ?? {};
  const plan = { settings, answer: new AreaAnswer(settings.steps, spec.output), uri, partitions };
  const later = [clusterStage, dealStage, ...(settings.streets ? [centralityStage] : []), extendStage, finishStage];
  return {
    answer: plan.answer.shape,
    stages: [...readingStages(settings, uri, partitions), ...later.map((stage) => stage(plan) as Stage)],
  };
};
