// From a layer's features to regions and their report, by the same rules for every format.
import type { RegionIndexSpec } from '../../api/region-index.ts';
import { counted, quoted, refusal, TrixelError } from '../../errors.ts';
import type { Regions } from '../../geometry/regions.ts';
import type { Crs } from '../crs.ts';
import type { Layer, Polygon } from './layer.ts';
import { checkFeatures, checkVertices } from './limits.ts';
import { findStray, type Outline, outlineOf, type Stray } from './outline.ts';
import { type Attributes, Properties, type PropertyChoice } from './properties.ts';
import { Findings, type LoadReport } from './report.ts';
import { packShapes, ShapeFitter } from './shapes.ts';

/** How many features decide whether a file is swapped or projected. */
const SAMPLE_FEATURES = 1000;
/** Few enough for a report to fit in a resource's status. */
const NAMED_FEATURES = 10;

export interface LoadedRegions {
  readonly regions: Regions;
  readonly report: LoadReport;
}

export interface Assembly extends PropertyChoice, Pick<RegionIndexSpec, 'edges' | 'antimeridian'> {
  readonly uri: string;
  readonly conversion?: Crs;
  readonly notes?: Iterable<string>;
  /** How many features each finding names. */
  readonly named?: number;
}

interface Draft extends Attributes {
  readonly position: number;
  readonly line?: number;
  outline?: Outline;
  stray?: Stray;
  fault?: string;
}

const placeOf = ({ line, position }: Draft): string => (line === undefined ? `feature ${position}` : `line ${line}`);

function placed(error: unknown, uri: string, draft: Draft): unknown {
  return error instanceof TrixelError
    ? new TrixelError(error.kind, `${uri}: ${placeOf(draft)}: ${error.message}`)
    : error;
}

/** Bad input makes the one feature unusable. */
function setAside(error: unknown, uri: string, draft: Draft): void {
  if (!(error instanceof TrixelError && error.kind === 'input')) throw placed(error, uri, draft);
  draft.fault = error.message;
}

function readDrafts(layer: Layer, { uri, conversion }: Assembly): Draft[] {
  const drafts: Draft[] = [];
  let vertices = 0;
  for (const feature of layer.features) {
    const { id, properties, line } = feature;
    const draft: Draft = { id, properties, line, position: drafts.length };
    drafts.push(draft);
    try {
      draft.outline = outlineOf(feature, conversion);
      vertices += draft.outline.vertices;
      draft.stray = findStray(draft.outline);
      if (draft.stray) draft.fault = `${draft.stray.position} is not a longitude and a latitude`;
    } catch (error) {
      setAside(error, uri, draft);
    }
    checkVertices(vertices, uri);
    checkFeatures(drafts.length, uri);
  }
  return drafts;
}

function checkAxes(drafts: Draft[], { uri, conversion }: Assembly): void {
  const sample = drafts.slice(0, SAMPLE_FEATURES).filter((draft) => draft.outline?.vertices);
  const strays = sample.filter((draft) => draft.stray);
  if (strays.length * 2 <= sample.length) return;
  const { position } = strays[0].stray as Stray;
  const example = `${placeOf(strays[0])} has ${position}`;
  if (conversion)
    throw refusal(uri, `its coordinates do not fit ${quoted(conversion.name)}: once converted, ${example}`);
  if (position.includes('NaN')) return;
  throw refusal(
    uri,
    strays.every((draft) => draft.stray?.swapped)
      ? `its coordinates look swapped: ${example}, and longitude must come first`
      : `its coordinates look projected, not longitude and latitude: ${example}. Name its coordinate system with --crs (source.crs), such as EPSG:3857`,
  );
}

/** Fails with the cause alone. */
function shapeOf(draft: Draft, properties: Properties, fitter: ShapeFitter): Polygon[] {
  const outline = draft.outline as Outline;
  const { areal, points, lineType } = outline;
  const radius = points.length > 0 ? properties.radius(draft) : undefined;
  if (!areal && !radius) {
    if (lineType) throw new TrixelError('input', `it is a ${lineType}: lines, where polygons are needed`);
    const circles = 'it is a Point, where polygons are needed; --radius (source.radius) makes points circles';
    throw new TrixelError('input', points.length > 0 ? circles : 'its geometry is empty');
  }
  if (lineType || (points.length > 0 && !radius)) fitter.found.add('other-parts');
  const polygons = fitter.polygons(outline);
  for (let at = 0; radius && at < points.length; at += 2) {
    const copies = fitter.circle(points[at], points[at + 1], radius);
    polygons.push(...copies);
    outline.vertices += copies[0][0].length / 2 - 1;
    checkVertices(outline.vertices);
  }
  if (polygons.length > 0) return polygons;
  if (fitter.found.has('short-ring')) throw new TrixelError('input', 'its ring has fewer than three vertices');
  fitter.found.add('empty');
  return polygons;
}

interface Region {
  readonly polygons: Polygon[];
  readonly kept: string[];
  priority?: number;
}

/** Of the features that share an id, the highest priority holds, and the first value of each kept property. */
function addProperties(region: Region, draft: Draft, properties: Properties, uri: string): void {
  for (const [index, kept] of properties.kept.entries()) region.kept[index] ||= kept.of(draft);
  try {
    const priority = properties.priority(draft);
    if (priority !== undefined) region.priority = Math.max(priority, region.priority ?? priority);
  } catch (error) {
    throw placed(error, uri, draft);
  }
}

function noneUsable(drafts: Draft[], uri: string): TrixelError {
  const first = drafts.find((draft) => draft.fault !== undefined) ?? drafts[0];
  const scope =
    drafts.length === 1 ? 'its only feature is unusable' : `none of its ${counted(drafts.length, 'feature')} is usable`;
  return refusal(uri, `${scope}: ${placeOf(first)}: ${first.fault ?? 'its polygon is empty'}`);
}

export function assemble(layer: Layer, assembly: Assembly): LoadedRegions {
  const { uri, edges } = assembly;
  const drafts = readDrafts(layer, assembly);
  checkAxes(drafts, assembly);
  const properties = new Properties(uri, drafts, assembly);
  const byPosition = properties.idOrigin.idFrom === 'position';
  const given = drafts.map(properties.id);
  const taken = new Set(given);
  const fitter = new ShapeFitter(edges, assembly.antimeridian);
  const findings = new Findings(assembly.named ?? NAMED_FEATURES);
  const regions = new Map<string, Region>();
  let vertices = 0;

  for (const draft of drafts) {
    let id = given[draft.position];
    const name = () => placeOf(draft) + (given[draft.position] && ` (${quoted(given[draft.position], 40)})`);
    let polygons: Polygon[] = [];
    fitter.found.clear();
    try {
      if (draft.fault === undefined) polygons = shapeOf(draft, properties, fitter);
    } catch (error) {
      setAside(error, uri, draft);
    }
    if (draft.fault !== undefined) {
      findings.add('unusable', () => `${name()}: ${draft.fault}`);
      continue;
    }
    vertices += draft.outline?.vertices ?? 0;
    checkVertices(vertices, uri);
    if (id === '') {
      // A position must not join the feature to one that has that number as its id.
      for (id = String(draft.position); taken.has(id); ) id = `#${id}`;
      if (!byPosition) fitter.found.add('no-id');
    }
    const region = regions.get(id) ?? { polygons: [], kept: [] };
    if (regions.has(id)) fitter.found.add('shared-id');
    else regions.set(id, region);
    for (const polygon of polygons) region.polygons.push(polygon);
    addProperties(region, draft, properties, uri);
    for (const kind of fitter.found) findings.add(kind, name);
  }

  const all = [...regions.values()];
  if (drafts.length > 0 && all.every((region) => region.polygons.length === 0)) throw noneUsable(drafts, uri);
  return {
    regions: {
      ids: [...regions.keys()],
      priorities: Float64Array.from(all, (region) => region.priority ?? 0),
      kept: properties.kept.map(({ name }, index) => ({ name, values: all.map((region) => region.kept[index]) })),
      edges,
      shapes: packShapes(all.map((region) => region.polygons)),
    },
    report: {
      source: uri,
      format: layer.format,
      layer: layer.name,
      crs: assembly.conversion?.name,
      ...properties.idOrigin,
      properties: properties.names.slice(0, 100),
      features: drafts.length,
      regions: all.length,
      vertices,
      findings: findings.list(),
      notes: [
        ...(assembly.notes ?? []),
        ...(assembly.conversion?.warning ? [assembly.conversion.warning] : []),
        ...(drafts.length === 0 ? ['it holds no regions, so no point will match'] : []),
      ],
    },
  };
}
