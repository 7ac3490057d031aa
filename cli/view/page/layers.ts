// The layers on the map, with their switches and legends, the time slider, and what a click shows.
import type * as L from 'leaflet';
import type { Layer } from '../model.ts';
import { element, swatch, valueTable } from './dom.ts';
import type { Drawn } from './drawn.ts';
import { Points } from './points.ts';
import { Shapes } from './shapes.ts';
import { drawnTable } from './table.ts';

interface Entry {
  readonly drawn: Drawn;
  readonly toggle: HTMLInputElement;
  readonly item: HTMLElement;
}

export class Layers {
  readonly list = element('ul', { className: 'layers' });
  readonly #range = element('input', { type: 'range', min: '0', ariaLabel: 'Time' });
  readonly #clock = element('output');
  readonly slider = element('div', { className: 'slider', hidden: true }, this.#range, this.#clock);
  readonly #map: L.Map;
  /** By name, from the bottom of the map to its top. */
  readonly #entries = new Map<string, Entry>();
  #times: string[] = [];

  constructor(map: L.Map) {
    this.#map = map;
    this.#range.oninput = () => this.#redraw();
    map.on('click', ({ latlng }) => this.#inspect(latlng));
  }

  /** Adds layers, or replaces those of the same names. With `live`, a slider at its end stays at the end. */
  set(layers: readonly Layer[], live = false): void {
    for (const layer of layers) {
      const old = this.#entries.get(layer.name);
      old?.drawn.hide();
      this.#entries.set(layer.name, this.#entryOf(layer, old?.toggle.checked ?? !layer.hidden));
    }
    const entries = [...this.#entries].reverse();
    // The steps of a method are numbered, and are listed in that order.
    entries.sort(([a], [b]) => (/^\d[.,] /.test(a) && /^\d[.,] /.test(b) ? a.localeCompare(b) : 0));
    this.list.replaceChildren(...entries.map(([, { item }]) => item));

    const before = this.#times[this.#range.valueAsNumber];
    const atEnd = before === this.#times.at(-1);
    this.#times = [...new Set(entries.flatMap(([, { drawn }]) => drawn.times))].sort(
      (a, b) => Date.parse(a) - Date.parse(b),
    );
    this.#range.max = String(this.#times.length - 1);
    this.#range.value = String(live && atEnd ? this.#times.length - 1 : Math.max(this.#times.indexOf(before), 0));
    this.slider.hidden = this.#times.length === 0;
    this.#redraw();
  }

  bounds(): L.LatLngBounds | undefined {
    const boxes = this.#shown().flatMap(([, { drawn }]) => drawn.bounds() ?? []);
    return boxes.length > 0 ? boxes.reduce((all, box) => all.extend(box)) : undefined;
  }

  #shown(): [string, Entry][] {
    return [...this.#entries].filter(([, { toggle }]) => toggle.checked);
  }

  #entryOf(layer: Layer, checked: boolean): Entry {
    let drawn: Drawn;
    if (layer.kind === 'table') drawn = drawnTable(layer);
    else drawn = layer.kind === 'points' ? new Points(this.#map, layer) : new Shapes(this.#map, layer);
    const toggle = element('input', { type: 'checkbox', checked, onchange: () => this.#redraw() });
    const label = element(
      'label',
      {},
      toggle,
      element('span', {}, layer.name),
      drawn.colour ? swatch(drawn.colour) : '',
    );
    return {
      drawn,
      toggle,
      item: element('li', {}, label, element('p', { className: 'note' }, layer.note ?? ''), drawn.legend),
    };
  }

  #redraw(): void {
    const time = this.#times[this.#range.valueAsNumber];
    this.#clock.value = time ?? '';
    for (const { drawn, toggle } of this.#entries.values()) {
      drawn.legend.hidden = !toggle.checked;
      if (toggle.checked) drawn.show(time);
      else drawn.hide();
    }
  }

  /** Lists the nearest point of each layer and the topmost shape, the upper one first. */
  #inspect(at: L.LatLng): void {
    const hits = this.#shown().flatMap(([name, { drawn }]) => {
      const values = drawn.valuesAt(at);
      return values ? [valueTable(name, values)] : [];
    });
    if (hits.length > 0)
      this.#map.openPopup(element('div', { className: 'values' }, ...hits.reverse()), at, { maxHeight: 360 });
  }
}
