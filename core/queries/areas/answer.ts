// The answer's rows: a geometry and a few values each.
import type { Output } from '../../api/spatial-query.ts';
import type { Column, ColumnSpec } from '../../formats/columns.ts';
import type { AnswerRows, AnswerShape } from '../../formats/output/format.ts';
import { outputFormatName } from '../../formats/output/formats.ts';
import { textsOf } from '../../formats/table.ts';
import type { Path } from './shapes.ts';

export const OSM_CREDIT = '© OpenStreetMap contributors, ODbL 1.0';

export const STEPS = [
  'pois',
  'preclusters',
  'hulls',
  'streets',
  'central-streets',
  'extended',
  'water',
  'areas',
] as const;
export type Step = (typeof STEPS)[number];

/** A parcel. */
export interface Drawing {
  readonly step: Step;
  /** A polygon's rings, the outer one first. Otherwise one line or one point. */
  readonly paths: readonly Path[];
  readonly isPolygon?: boolean;
  readonly pois?: number;
  readonly squareMetres?: number;
  readonly minPoints?: number;
}

/** To OpenStreetMap's own precision, about a centimetre. */
export const rounded = (path: Path): Path => path.map((degrees) => Math.round(degrees * 1e7) / 1e7);

export const polygonDrawings = (step: Step, polygons: Path[][], values: Partial<Drawing> = {}): Drawing[] =>
  polygons.map((rings) => ({ step, paths: rings.map(rounded), isPolygon: true, ...values }));

const positionsOf = (path: Path): number[][] =>
  Array.from({ length: path.length / 2 }, (_, at) => path.slice(2 * at, 2 * at + 2));

/** RFC 7946 has outer rings run anticlockwise, and holes clockwise. */
function wound(ring: number[][], place: number): number[][] {
  const [x0, y0] = ring[0];
  const twiceArea = ring
    .slice(1)
    .reduce((sum, [x, y], at) => sum + (ring[at][0] - x0) * (y - y0) - (x - x0) * (ring[at][1] - y0), 0);
  return twiceArea > 0 === (place === 0) ? ring : ring.reverse();
}

function geometryOf({ paths, isPolygon }: Drawing): { type: string; coordinates: unknown[] } {
  const lines = paths.map(positionsOf);
  if (isPolygon) return { type: 'Polygon', coordinates: lines.map(wound) };
  return lines[0].length === 1
    ? { type: 'Point', coordinates: lines[0][0] }
    : { type: 'LineString', coordinates: lines[0] };
}

function wellKnownText(drawing: Drawing): string {
  const { type, coordinates } = geometryOf(drawing);
  const text = (list: unknown[]): string =>
    Array.isArray(list[0]) ? `(${(list as unknown[][]).map(text).join(', ')})` : list.join(' ');
  return `${type.toUpperCase()} ${text(type === 'Point' ? [coordinates] : coordinates)}`;
}

export class AreaAnswer {
  readonly shape: AnswerShape;
  readonly #steps: boolean;
  readonly #isJson: boolean;

  constructor(steps: boolean, output?: Output) {
    const geometry: ColumnSpec = { name: 'geometry', type: 'value', feature: 'geometry' };
    this.#steps = steps;
    this.#isJson = outputFormatName(output, { columns: [geometry] }).includes('json');
    const ofSteps: ColumnSpec[] = [
      { name: 'step', type: 'text' },
      { name: 'min_points', type: 'integer' },
    ];
    this.shape = {
      columns: [
        { name: 'id', type: 'text' },
        ...(steps ? ofSteps : []),
        { name: 'pois', type: 'integer' },
        { name: 'area_m2', type: 'integer' },
        { name: 'attribution', type: 'text' },
        { ...geometry, type: this.#isJson ? 'value' : 'text' },
      ],
    };
  }

  /** Takes all the drawings of a step at once, as they are numbered here. */
  rows(drawings: readonly Drawing[]): AnswerRows {
    const texts = (of: (drawing: Drawing, place: number) => string): Column => textsOf(drawings.map(of));
    const numbers = (name: 'pois' | 'squareMetres' | 'minPoints'): Column => ({
      kind: 'number',
      values: Float64Array.from(drawings, (drawing) => Math.round(drawing[name] ?? Number.NaN)),
    });
    return {
      length: drawings.length,
      columns: [
        texts(({ step }, place) => `${step === 'areas' ? 'area' : step}-${place + 1}`),
        ...(this.#steps ? [texts(({ step }) => step), numbers('minPoints')] : []),
        numbers('pois'),
        numbers('squareMetres'),
        texts(() => OSM_CREDIT),
        this.#isJson ? { kind: 'value', values: drawings.map(geometryOf) } : texts(wellKnownText),
      ],
    };
  }
}
