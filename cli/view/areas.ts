// Areas of interest on the map: the places of a PBF file, and each step of the method as a layer.
import type { Feature } from 'geojson';
import { checked } from '../../core/api/resources.ts';
import { spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { counted } from '../../core/errors.ts';
import type { OsmBlock } from '../../core/formats/osm/block.ts';
import { boxOf, widened } from '../../core/geometry/box.ts';
import { extentOf } from '../../core/partition/sample.ts';
import { OSM_CREDIT, type Step } from '../../core/queries/areas/answer.ts';
import { POI_TAGS } from '../../core/queries/areas/settings.ts';
import type { Storage, StoredFile } from '../../core/storage.ts';
import { runQuery } from '../../services/runtime/stages/run-query.ts';
import {
  type AreasRequest,
  type Bounds,
  COLOURS,
  type MapData,
  type Place,
  type ShapeLayer,
  type Update,
} from './model.ts';
import type { OpenedPoints } from './points.ts';

const MOST_PLACES = 5000;

/** How far a place of each kind is taken to reach, in metres. The largest come first. */
const REACH = new Map(
  Object.entries({ city: 6000, town: 3000, village: 1500, suburb: 1500, quarter: 700, neighbourhood: 500 }),
);

/** From the bottom of the map to its top. */
const STEP_LAYERS: Record<Step, { name: string; colour: string; opacity: number; hidden?: boolean }> = {
  water: { name: '6. Water', colour: COLOURS.sky, opacity: 0.6 },
  preclusters: { name: '2, 3. Pre-clusters', colour: COLOURS.pink, opacity: 0.15, hidden: true },
  extended: { name: '5. Extended hulls', colour: COLOURS.yellow, opacity: 0.4, hidden: true },
  areas: { name: '7. Areas of interest', colour: COLOURS.orange, opacity: 0.35 },
  hulls: { name: '4. Hulls', colour: COLOURS.green, opacity: 0.25, hidden: true },
  streets: { name: '5. All streets', colour: COLOURS.grey, opacity: 0 },
  'central-streets': { name: '5. Central streets', colour: COLOURS.red, opacity: 0, hidden: true },
  pois: { name: '1. Points of interest', colour: COLOURS.blue, opacity: 0.35 },
};

/** Whether text that starts so was written by `trixel aoi --steps`. */
export const isSteps = (head: string): boolean => /^\{"type":"FeatureCollection".{0,99}"step":"pois"/s.test(head);

export function stepLayers(features: readonly Feature[]): ShapeLayer[] {
  return Object.entries(STEP_LAYERS).map(([step, { name, colour, opacity, hidden }]) => {
    const drawn = features.filter((feature) => feature?.properties?.step === step && feature.geometry);
    const columns = ['id', 'pois', 'min_points', 'area_m2'].filter((column) => drawn[0]?.properties?.[column] != null);
    return {
      kind: 'shapes',
      name,
      note: counted(drawn.length, 'shape'),
      credit: OSM_CREDIT,
      hidden,
      columns,
      colouring: { by: 'nothing', colour, opacity },
      geometries: drawn.map(({ geometry }) => geometry),
      rows: drawn.map(({ properties }) => columns.map((column) => String(properties?.[column] ?? ''))),
    };
  });
}

/** Reads the whole file once, for the places that it names and the box that it spans. */
export async function areaChoices({ batches }: OpenedPoints): Promise<MapData['areas']> {
  const places: (Place & { reach: number })[] = [];
  const corners: number[] = [];
  for await (const { source, lon, lat, length } of batches([])) {
    const block = source as OsmBlock;
    if (length > 0) corners.push(...extentOf({ lon, lat }));
    for (const { node, tags } of block.taggedNodes) {
      const kind = block.tagValue(tags, 'place') ?? '';
      const reach = REACH.get(kind);
      const name = reach && block.tagValue(tags, 'name');
      if (name)
        places.push({ name: `${name} (${kind})`, reach, bounds: [...widened(boxOf([[lon[node], lat[node]]]), reach)] });
    }
  }
  const largest = places.sort((a, b) => b.reach - a.reach).slice(0, MOST_PLACES);
  return {
    places: largest.map(({ name, bounds }) => ({ name, bounds })).sort((a, b) => a.name.localeCompare(b.name)),
    tags: POI_TAGS,
    bounds: corners.length > 0 ? ([...boxOf([corners])] as Bounds) : undefined,
  };
}

/** Of a request from the page, only these four settings are taken, and they are checked like any others. */
export async function generateAreas(
  file: StoredFile,
  { bounds, tags, hull, streets }: Partial<AreasRequest>,
): Promise<Update> {
  const areasOfInterest = { bounds, tags, hull, streets, steps: true };
  const spec = checked(spatialQuerySpecSchema, { input: { uri: file.uri }, areasOfInterest }, 'the settings');
  const pieces: Buffer[] = [];
  const nothing = async () => {};
  const storage: Storage = {
    open: async () => file,
    list: async () => [file],
    create: async () => ({
      write: async (bytes) => void pieces.push(Buffer.from(bytes)),
      commit: nothing,
      abort: nothing,
    }),
  };
  const warnings: string[] = [];
  const { summary } = await runQuery(spec, { storage, warn: (warning) => void warnings.push(warning) });
  const { features } = JSON.parse(Buffer.concat(pieces).toString());
  return { layers: stepLayers(features), message: [summary.slice(1).join('; '), ...warnings].join('\n') };
}
