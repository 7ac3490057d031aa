// The caller's side of kernels/geojson-rings.ts. JSON.parse would make an array of every vertex.
import { WASM } from '../../generated/geojson-rings.ts';
import { REGION_MEMORY, startKernel } from '../../kernel.ts';
import { MIB } from '../../limits.ts';
import { isObject, parseJson } from '../json.ts';
import type { Polygon } from './layer.ts';

type Constant = 'POLYGON_END' | 'ONE_POLYGON' | 'coordinates' | 'coordinateCount' | 'ends' | 'endCount';

interface Functions {
  open(bytes: number): number;
  lift(length: number): number;
}

/** The kernel needs up to twenty bytes of memory for each character. */
const MOST_CHARACTERS = 32 * MIB;

/** Stands for the `coordinates` of a Polygon or a MultiPolygon. */
export class LiftedPolygons {
  readonly polygons: Polygon[];

  constructor(polygons: Polygon[]) {
    this.polygons = polygons;
  }
}

/** Nothing if it is not JSON. */
export function attemptJson(text: string): unknown {
  try {
    return parseJson(text, '');
  } catch {
    return undefined;
  }
}

export class FeatureListParser {
  readonly #kernel = startKernel<Functions, Constant>(WASM, {
    memory: REGION_MEMORY,
    'geojson-rings': { numberAt: (start: number, end: number) => this.#numberAt(start, end) },
  });

  /** As `attemptJson` of a list of features, but that their polygons may be LiftedPolygons. */
  parse(text: string): unknown {
    return (text.length <= MOST_CHARACTERS && this.#parseLifted(text)) || attemptJson(text);
  }

  #numberAt(start: number, end: number): number {
    const text = Buffer.from(this.#kernel.memory.buffer).toString('latin1', start, end);
    return /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  }

  /** Nothing unless each geometry that was lifted is found again, in order and with a type that suits its depth. */
  #parseLifted(text: string): unknown[] | undefined {
    const kernel = this.#kernel;
    const start = kernel.open(3 * text.length);
    const bytes = Buffer.from(kernel.memory.buffer);
    const left = kernel.lift(bytes.write(text, start));
    if (kernel.endCount.value === 0) return undefined;
    const members = attemptJson(bytes.toString('utf8', start, start + left));
    if (!Array.isArray(members)) return undefined;

    const shapes = this.#shapes();
    let found = 0;
    for (const member of members) {
      const geometry: unknown = isObject(member) && member.geometry;
      if (!isObject(geometry) || typeof geometry.coordinates !== 'number') continue;
      if (geometry.coordinates !== found || geometry.type !== shapes[found]?.type) return undefined;
      (geometry as { coordinates: unknown }).coordinates = new LiftedPolygons(shapes[found++].polygons);
    }
    return found === shapes.length ? members : undefined;
  }

  #shapes(): { type: string; polygons: Polygon[] }[] {
    const kernel = this.#kernel;
    const { buffer } = kernel.memory;
    const [polygonEnd, onePolygon] = [kernel.POLYGON_END.value, kernel.ONE_POLYGON.value];
    const coordinates = new Float64Array(buffer, kernel.coordinates.value, kernel.coordinateCount.value).slice();
    const shapes = [];
    let polygons: Polygon[] = [];
    let rings: Polygon = [];
    let start = 0;
    for (const end of new Int32Array(buffer, kernel.ends.value, kernel.endCount.value)) {
      if (end >= 0) {
        rings.push(coordinates.subarray(start, end));
        start = end;
      } else if (end === polygonEnd) {
        polygons.push(rings);
        rings = [];
      } else {
        shapes.push({ type: end === onePolygon ? 'Polygon' : 'MultiPolygon', polygons });
        polygons = [];
      }
    }
    return shapes;
  }
}
