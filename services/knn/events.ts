// The parts of a count call that make it one about events: polygons, a time range and an overlap.
import * as z from 'zod';
import { eventFields, rangeRule, WORST_ACCURACY } from '../../core/api/operations/events.ts';
import { checked } from '../../core/api/resources.ts';
import { withRules } from '../../core/api/rules.ts';
import { TrixelError } from '../../core/errors.ts';
import { loadRegions } from '../../core/formats/regions/load.ts';
import { reportWarnings } from '../../core/formats/regions/report.ts';
import { METRICS } from '../../core/geometry/distance.ts';
import type { Regions } from '../../core/geometry/regions.ts';
import { type AreaSpec, SearchArea } from '../../core/geometry/search-area.ts';
import { polygonBoxes } from '../../core/index/trie/grid.ts';
import { MIB } from '../../core/limits.ts';
import { rulesOf } from '../../core/queries/events/matcher.ts';
import type { EventQuestion } from '../../core/queries/events/question.ts';
import type { Storage } from '../../core/storage.ts';
import type { CountRequest } from './messages.ts';

/** Of all the polygons of a call, which are read on the thread that takes calls. */
const MOST_POLYGON_TEXT = 4 * MIB;

const fieldsSchema = withRules(z.object(eventFields), [rangeRule]);

async function shapeOf(inline: string, field: string, warnings: string[]): Promise<Regions> {
  try {
    // Inline regions open no file.
    const { regions, report } = await loadRegions(
      { source: { inline }, edges: 'planar', antimeridian: 'auto' },
      {} as Storage,
    );
    warnings.push(...reportWarnings(report).map((warning) => `${field}: ${warning}`));
    return regions;
  } catch (cause) {
    throw cause instanceof TrixelError ? new TrixelError(cause.kind, `${field}: ${cause.message}`, { cause }) : cause;
  }
}

/** A box that holds every point within some metres of a shape. */
function boxRound({ shapes }: Regions, metres: number): number[] {
  if (shapes.coordinates.length === 0) return [0, 0, 0, 0];
  const [west, south, east, north] = polygonBoxes(shapes).subarray(-4);
  const furthest = Math.min(Math.max(-south, north), 90);
  const reach = new SearchArea().circle(0, furthest, metres, METRICS.sphere);
  const height = reach.north - furthest;
  return [Math.max(west, -180) - reach.east, south - height, Math.min(east, 180) + reach.east, north + height];
}

/** `specOf` checks an area that is a box or a circle. */
export async function readEventCount(
  { areas, from, to, minOverlap }: CountRequest,
  specOf: (place: number) => AreaSpec,
): Promise<{ specs: AreaSpec[]; events: EventQuestion; warnings: string[] }> {
  const rules = rulesOf(
    checked(fieldsSchema, { from: from || undefined, to: to || undefined, minOverlap }, 'the request'),
  );
  if (areas.reduce((length, { polygon = '' }) => length + polygon.length, 0) > MOST_POLYGON_TEXT) {
    throw new TrixelError('limit', `areas: a call takes at most ${MOST_POLYGON_TEXT / MIB} MiB of polygons`);
  }
  const circles = rules.minOverlap !== undefined;
  const specs: AreaSpec[] = [];
  const shapes: (Regions | null)[] = [];
  const warnings: string[] = [];
  for (const [place, { polygon }] of areas.entries()) {
    const spec = polygon === undefined ? specOf(place) : {};
    if (circles && spec.near) throw new TrixelError('usage', `areas[${place}]: min_overlap takes a polygon or a box`);
    const text = polygon ?? (circles ? spec.box?.join() : undefined);
    const shape = text === undefined ? null : await shapeOf(text, `areas[${place}]`, warnings);
    shapes.push(shape);
    specs.push(shape ? { box: boxRound(shape, circles ? WORST_ACCURACY : 0) } : spec);
  }
  return { specs, events: { rules, shapes }, warnings };
}
