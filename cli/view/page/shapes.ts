import * as L from 'leaflet';
import type { ShapeLayer } from '../model.ts';
import { element, escaped, type Values } from './dom.ts';
import { type Drawn, usualRange } from './drawn.ts';
import { AMOUNTS, amountScale, categoryScale, scoreScale } from './scales.ts';

interface Painter {
  readonly legend: HTMLElement;
  styleOf(row?: readonly string[]): L.PathOptions;
}

function painterOf({ colouring, columns, rows }: ShapeLayer): Painter {
  if (colouring.by === 'nothing') {
    const { colour: color, opacity: fillOpacity = 0.08 } = colouring;
    return { legend: element('div'), styleOf: () => ({ color, fillColor: color, fillOpacity, weight: 1 }) };
  }
  const column = columns.indexOf(colouring.column);
  if (colouring.by === 'category') {
    const { colourOf, legend } = categoryScale(
      colouring.column,
      rows.map((row) => row[column]),
    );
    const style = (color: string) => ({ color, fillColor: color, fillOpacity: 0.25, weight: 0.7 });
    return { legend, styleOf: (row) => style(colourOf(row?.[column] ?? '')) };
  }
  const outline = { color: '#33475b', opacity: 0.3, weight: 0.4, fillOpacity: 0.88 };
  if (colouring.by === 'score') {
    const { colourOf, legend } = scoreScale();
    // A cell that is neither hot nor cold lets what is under it show.
    const faint = { opacity: 0.15, fillOpacity: 0.15 };
    const style = (fillColor: string) => ({ ...outline, fillColor, ...(fillColor === colourOf(0) && faint) });
    return { legend, styleOf: (row) => style(colourOf(Number(row?.[column]))) };
  }
  const most = rows.reduce((greatest, row) => Math.max(greatest, Number(row[column]) || 0), 0);
  const { colourOf, legend } = amountScale(colouring.column, most, AMOUNTS, true);
  return { legend, styleOf: (row) => ({ ...outline, fillColor: colourOf(Number(row?.[column])) }) };
}

export class Shapes implements Drawn {
  readonly legend: HTMLElement;
  readonly colour?: string;
  readonly times: string[];
  readonly #map: L.Map;
  readonly #layer: ShapeLayer;
  readonly #painter: Painter;
  readonly #group: L.LayerGroup;
  readonly #drawings: L.GeoJSON[];
  /** For each time, the row of each shape. */
  readonly #frames = new Map<string | undefined, Map<number, readonly string[]>>();
  #rows = new Map<number, readonly string[]>();
  #clicked?: { at: L.LatLng; shape: number };

  constructor(map: L.Map, layer: ShapeLayer) {
    const { columns, colouring, credit, time } = layer;
    this.#map = map;
    this.#layer = layer;
    this.#painter = painterOf(layer);
    this.legend = this.#painter.legend;
    this.colour = colouring.by === 'nothing' ? colouring.colour : undefined;
    this.#group = L.layerGroup([], { attribution: credit && escaped(credit) });
    // Leaflet would otherwise simplify each outline by itself, and neighbours would no longer meet.
    const options = {
      smoothFactor: 0.2,
      pointToLayer: (_: unknown, at: L.LatLng) => L.circleMarker(at, { radius: 3 }),
    };
    this.#drawings = layer.geometries.map((geometry, shape) =>
      L.geoJSON(geometry, options).on('click', ({ latlng }) => {
        this.#clicked = { at: latlng, shape };
      }),
    );
    layer.rows.forEach((row, place) => {
      const frame = time && row[columns.indexOf(time)];
      this.#frames.set(frame, (this.#frames.get(frame) ?? new Map()).set(layer.shapeOfRow?.[place] ?? place, row));
    });
    this.times = [...this.#frames.keys()].filter((frame) => frame !== undefined);
  }

  bounds(): L.LatLngBounds | undefined {
    const boxes = this.#drawings.map((drawing) => drawing.getBounds()).filter((box) => box.isValid());
    if (boxes.length === 0) return undefined;
    const [west, east] = usualRange(Float64Array.from(boxes, (box) => box.getCenter().lng));
    const [south, north] = usualRange(Float64Array.from(boxes, (box) => box.getCenter().lat));
    const usual = L.latLngBounds([south, west], [north, east]);
    return boxes.filter((box) => usual.contains(box.getCenter())).reduce((all, box) => all.extend(box), usual);
  }

  show(time?: string): void {
    this.#rows = this.#frames.get(this.#layer.time && time) ?? new Map();
    this.#group.clearLayers().addTo(this.#map);
    this.#drawings.forEach((drawing, shape) => {
      const row = this.#rows.get(shape);
      // A window leaves out the regions whose count is zero.
      if (row || this.#layer.colouring.by === 'amount')
        this.#group.addLayer(drawing.setStyle(this.#painter.styleOf(row)));
    });
  }

  hide(): void {
    this.#group.remove();
  }

  valuesAt(at: L.LatLng): Values | undefined {
    const clicked = this.#clicked;
    this.#clicked = undefined;
    if (!clicked?.at.equals(at)) return undefined;
    const { columns, colouring } = this.#layer;
    const row = this.#rows.get(clicked.shape);
    if (row) return columns.map((name, column) => [name, row[column] ?? '']);
    return colouring.by === 'amount' ? [[colouring.column, '0']] : undefined;
  }
}
