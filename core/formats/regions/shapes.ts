// Repairs outlines, fits them to the kind of edge, and packs them into flat buffers.
import type { Distance } from '../../api/units.ts';
import { type Box, boxRing } from '../../geometry/box.ts';
import type { EdgeKind, RegionShapes } from '../../geometry/regions.ts';
import { type AntimeridianMode, layFlat } from './antimeridian.ts';
import { circleRing } from './circle.ts';
import { CrossingFinder } from './crossing.ts';
import type { Polygon, Ring } from './layer.ts';
import type { Outline } from './outline.ts';
import type { FindingKind } from './report.ts';

/** Exact, as both subtractions are for the longitudes that need them. */
const wrapped = (lon: number): number => (lon > 180 ? lon - 360 : lon < -180 ? lon + 360 : lon);

/** What it finds on the way gathers in `found`, for the caller to report and clear. */
export class ShapeFitter {
  readonly found = new Set<FindingKind>();
  readonly #edges: EdgeKind;
  readonly #antimeridian: AntimeridianMode;
  readonly #crossings = new CrossingFinder();

  constructor(edges: EdgeKind, antimeridian: AntimeridianMode) {
    this.#edges = edges;
    this.#antimeridian = antimeridian;
  }

  polygons(outline: Outline): Polygon[] {
    if (outline.box) return this.#box(outline.box);
    return outline.polygons.flatMap((polygon) => {
      const rings = this.#closed(polygon);
      if (rings.length === 0) return [];
      if (this.#edges === 'spherical') {
        const [fitted] = this.#fitted(rings, 'literal');
        for (const ring of fitted) this.#note(this.#crossings.spherical(ring));
        return [fitted];
      }
      const { copies, reading, unbroken } = layFlat(rings, this.#antimeridian);
      this.#note(reading);
      for (const ring of unbroken) this.#note(this.#crossings.planar(ring));
      return copies;
    });
  }

  circle(lon: number, lat: number, radius: Distance): Polygon[] {
    return this.#fitted([circleRing(wrapped(lon), lat, radius, this.#edges)], 'wrap');
  }

  #note(kind: FindingKind | undefined): void {
    if (kind) this.found.add(kind);
  }

  #fitted(polygon: Polygon, mode: AntimeridianMode): Polygon[] {
    if (this.#edges === 'planar') return layFlat(polygon, mode).copies;
    for (const ring of polygon) for (let at = 0; at < ring.length; at += 2) ring[at] = wrapped(ring[at]);
    return [polygon];
  }

  /** Holes go with their outer ring, or they would become areas. */
  #closed(polygon: Polygon): Polygon {
    const rings: Polygon = [];
    let hasOuter = false;
    for (const ring of polygon) {
      const open = ring[0] !== ring[ring.length - 2] || ring[1] !== ring[ring.length - 1];
      if (ring.length < (open ? 6 : 8)) {
        if (ring.length > 0) this.#note('short-ring');
        continue;
      }
      if (open) this.#note('open-ring');
      hasOuter ||= ring === polygon[0];
      rings.push(open ? [...ring, ring[0], ring[1]] : ring);
    }
    return hasOuter ? rings : [];
  }

  /** A box says by itself which way it runs, however wide it is. */
  #box([west, south, east, north]: Box): Polygon[] {
    const width = east - west + (west > east ? 360 * Math.ceil((west - east) / 360) : 0);
    const [from, to] = width >= 360 ? [-180, 180] : [wrapped(west), wrapped(east)];
    if (from > to) this.#note('antimeridian');
    const fit = (ring: Ring) => this.#fitted([ring], 'literal');
    if (this.#edges === 'planar') {
      if (from <= to) return fit(boxRing(from, south, to, north));
      return [boxRing(from, south, 180, north), boxRing(-180, south, to, north)].flatMap(fit);
    }
    // A great circle takes the short way round, and has no one way between opposite points.
    const columns = width < 180 ? 1 : 4;
    const lons = [
      ...Array.from({ length: columns }, (_, cut) => wrapped(from + (Math.min(width, 360) * cut) / columns)),
      to,
    ];
    const lats = north - south < 180 ? [south, north] : [south, 0, north];
    return lons
      .slice(1)
      .flatMap((lon, column) => lats.slice(1).flatMap((lat, row) => fit(boxRing(lons[column], lats[row], lon, lat))));
  }
}

/** Takes each region's polygons. */
export function packShapes(regions: readonly Polygon[][]): RegionShapes {
  const regionStarts = [0];
  const polygonStarts = [0];
  const ringStarts = [0];
  const rings: Ring[] = [];
  let length = 0;
  for (const polygons of regions) {
    for (const polygon of polygons) {
      for (const ring of polygon) {
        rings.push(ring);
        length += ring.length;
        ringStarts.push(length / 2);
      }
      polygonStarts.push(rings.length);
    }
    regionStarts.push(polygonStarts.length - 1);
  }
  const coordinates = new Float64Array(length);
  for (let ring = 0; ring < rings.length; ring++) coordinates.set(rings[ring], 2 * ringStarts[ring]);
  return {
    coordinates,
    ringStarts: new Uint32Array(ringStarts),
    polygonStarts: new Uint32Array(polygonStarts),
    regionStarts: new Uint32Array(regionStarts),
  };
}
