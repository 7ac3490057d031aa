// Points on a canvas. When many are in view they are counted into squares of a few pixels, so that what is drawn
// depends on the size of the screen and not on how many there are.
import * as L from 'leaflet';
import { COLOURS, type Coded, type PointLayer, UNITS_A_DEGREE } from '../model.ts';
import { element, type Values } from './dom.ts';
import { type Drawn, usualRange } from './drawn.ts';
import { amountScale, categoryScale, DENSITIES, type Scale } from './scales.ts';

const MOST_DOTS = 4000;
const SQUARE_PIXELS = 3;
const CLICK_PIXELS = 6;
/** The first view is chosen from about so many points. */
const SAMPLE = 10_000;

function integersOf(base64: string): Int32Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Int32Array(bytes.buffer);
}

const codesOf = (coded?: Coded): Int32Array | undefined => coded && integersOf(coded.codes);

type Visit = (point: number, x: number, y: number) => void;

export class Points implements Drawn {
  readonly legend = element('div');
  readonly times: readonly string[];
  readonly #map: L.Map;
  readonly #layer: PointLayer;
  readonly #positions: Int32Array;
  /** x, y, x, y… in the pixels of zoom level 0. */
  readonly #projected: Float64Array;
  readonly #categories?: Int32Array;
  readonly #scale?: Scale<string>;
  readonly #times?: Int32Array;
  readonly #canvas = element('canvas');
  readonly #overlay: L.SVGOverlay;
  #time = -1;

  constructor(map: L.Map, layer: PointLayer) {
    this.#map = map;
    this.#layer = layer;
    this.times = layer.times?.labels ?? [];
    this.#positions = integersOf(layer.positions);
    this.#categories = codesOf(layer.categories);
    this.#times = codesOf(layer.times);
    this.#scale = layer.categories && categoryScale(layer.categories.column, layer.categories.labels);
    this.#projected = new Float64Array(this.#positions.length);
    for (let point = 0; 2 * point < this.#positions.length; point++) {
      const { x, y } = map.project(this.#positionOf(point), 0);
      this.#projected[2 * point] = x;
      this.#projected[2 * point + 1] = y;
    }
    // This overlay moves and scales any element with the map, whatever its type says.
    this.#overlay = L.svgOverlay(
      this.#canvas as unknown as SVGElement,
      [
        [0, 0],
        [0, 0],
      ],
      { className: 'points' },
    );
  }

  bounds(): L.LatLngBounds | undefined {
    const count = this.#positions.length / 2;
    if (count === 0) return undefined;
    const length = Math.min(count, SAMPLE);
    const sample = Array.from({ length }, (_, at) => this.#positionOf(Math.floor((at * count) / length)));
    const [west, east] = usualRange(Float64Array.from(sample, ({ lng }) => lng));
    const [south, north] = usualRange(Float64Array.from(sample, ({ lat }) => lat));
    return L.latLngBounds([south, west], [north, east]);
  }

  show(time?: string): void {
    this.#time = this.times.indexOf(time ?? '');
    this.hide();
    this.#overlay.addTo(this.#map.on('moveend', this.#draw));
    this.#draw();
  }

  hide(): void {
    this.#map.off('moveend', this.#draw);
    this.#overlay.remove();
  }

  valuesAt(at: L.LatLng): Values | undefined {
    const clicked = this.#map.latLngToContainerPoint(at);
    let [nearest, least, count] = [-1, Number.POSITIVE_INFINITY, 0];
    this.#eachInView((point, x, y) => {
      const squared = (x - clicked.x) ** 2 + (y - clicked.y) ** 2;
      if (squared > CLICK_PIXELS ** 2) return;
      count++;
      if (squared < least) [nearest, least] = [point, squared];
    });
    if (count === 0) return undefined;
    const { columns, rows, categories } = this.#layer;
    const { lng, lat } = this.#positionOf(nearest);
    const values: Values = rows
      ? (JSON.parse(rows[nearest]) as string[]).map((value, column) => [columns[column], value])
      : [['position', `${lng}, ${lat}`]];
    if (!rows && categories) values.push([categories.column, this.#categoryOf(nearest)]);
    return count > 1 ? [...values, ['others here', (count - 1).toLocaleString('en')]] : values;
  }

  #positionOf(point: number): L.LatLng {
    return L.latLng(this.#positions[2 * point + 1] / UNITS_A_DEGREE, this.#positions[2 * point] / UNITS_A_DEGREE);
  }

  #categoryOf(point: number): string {
    return this.#layer.categories?.labels[this.#categories?.[point] ?? -1] ?? '';
  }

  #eachInView(visit: Visit): void {
    const scale = 2 ** this.#map.getZoom();
    const { x: left, y: top } = this.#map.getPixelBounds().getTopLeft();
    const { x: width, y: height } = this.#map.getSize();
    const [projected, times, time] = [this.#projected, this.#times, this.#time];
    for (let point = 0; 2 * point < projected.length; point++) {
      const x = projected[2 * point] * scale - left;
      const y = projected[2 * point + 1] * scale - top;
      if (x >= 0 && x < width && y >= 0 && y < height && (!times || times[point] === time)) visit(point, x, y);
    }
  }

  readonly #draw = (): void => {
    const map = this.#map;
    const { x: width, y: height } = map.getSize();
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    this.#overlay.setBounds(map.getBounds());
    const pen = this.#canvas.getContext('2d') as CanvasRenderingContext2D;
    // Beyond the latitudes that the projection has, the overlay is cut short, and so must the drawing be.
    const [top, bottom] = [map.getBounds().getNorthWest(), map.getBounds().getSouthEast()].map(
      (at) => map.latLngToContainerPoint(at).y,
    );
    pen.scale(devicePixelRatio, (devicePixelRatio * height) / (bottom - top));
    pen.translate(0, -top);

    const across = Math.ceil(width / SQUARE_PIXELS);
    const counts = new Uint32Array(across * Math.ceil(height / SQUARE_PIXELS));
    /** For each square, the point whose category it shows. One that has a category is preferred. */
    const shown = new Int32Array(counts.length);
    const none = this.#layer.categories?.labels.indexOf('');
    const categories = this.#categories;
    let inView = 0;
    this.#eachInView((point, x, y) => {
      const square = ((y / SQUARE_PIXELS) | 0) * across + ((x / SQUARE_PIXELS) | 0);
      if (counts[square]++ === 0 || categories?.[point] !== none) shown[square] = point;
      inView++;
    });

    if (inView <= MOST_DOTS) {
      this.legend.replaceChildren(this.#scale?.legend ?? '');
      this.#drawDots(pen);
      return;
    }
    const most = counts.reduce((greatest, count) => Math.max(greatest, count));
    const density = amountScale('points in a square', most, DENSITIES, false);
    this.legend.replaceChildren((this.#scale ?? density).legend);
    counts.forEach((count, square) => {
      if (count === 0) return;
      pen.fillStyle = this.#scale?.colourOf(this.#categoryOf(shown[square])) ?? density.colourOf(count);
      pen.fillRect(
        (square % across) * SQUARE_PIXELS,
        Math.floor(square / across) * SQUARE_PIXELS,
        SQUARE_PIXELS,
        SQUARE_PIXELS,
      );
    });
  };

  #drawDots(pen: CanvasRenderingContext2D): void {
    pen.strokeStyle = '#fff';
    pen.lineWidth = 0.75;
    this.#eachInView((point, x, y) => {
      pen.fillStyle = this.#scale?.colourOf(this.#categoryOf(point)) ?? COLOURS.red;
      pen.beginPath();
      pen.arc(x, y, 3.5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    });
  }
}
