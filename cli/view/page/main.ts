import * as L from 'leaflet';
import type { MapData, Update } from '../model.ts';
import { areasForm } from './areas.ts';
import { element, escaped } from './dom.ts';
import { Layers } from './layers.ts';

/** A lone point would otherwise be shown from the closest zoom there is. */
const CLOSEST_FIRST_ZOOM = 17;

const data: MapData = JSON.parse(document.getElementById('data')?.textContent ?? '');
const status = element('p', { className: 'status', role: 'status' });
const panel = element('aside', {}, element('header', {}, element('p', {}, 'Trixel'), element('h1', {}, data.title)));
const surface = element('div', { id: 'map' });
const main = element('main', {}, surface);
document.title = `${data.title} · Trixel`;
document.body.append(panel, main);

const map = L.map(surface, { preferCanvas: true, zoomSnap: 0.1, maxZoom: 22 }).fitWorld();
map.attributionControl.setPrefix('Leaflet');
L.control.scale({ imperial: false }).addTo(map);
if (data.tiles)
  L.tileLayer(data.tiles.url, { attribution: escaped(data.tiles.credit ?? ''), maxNativeZoom: 19, maxZoom: 22 }).addTo(
    map,
  );

const layers = new Layers(map);

/** False if there was nothing to look at. */
function fit(bounds = layers.bounds()): boolean {
  if (bounds) map.fitBounds(bounds, { padding: [24, 24], maxZoom: CLOSEST_FIRST_ZOOM, animate: false });
  return bounds !== undefined;
}

function show({ layers: changed, message, failed = false }: Update): void {
  status.textContent = message;
  status.classList.toggle('failed', failed);
  if (changed.length > 0) layers.set(changed, data.live);
}

layers.set(data.layers);
let fitted = fit();

if (data.areas) {
  const { bounds } = data.areas;
  if (bounds && !fitted) fit(L.latLngBounds([bounds[1], bounds[0]], [bounds[3], bounds[2]]));
  panel.append(
    areasForm(map, data.areas, (update) => {
      show(update);
      if (update.layers.length > 0) fit();
    }),
  );
}
if (data.live) {
  const updates = new EventSource('updates');
  updates.onmessage = (event: MessageEvent<string>) => {
    show(JSON.parse(event.data));
    fitted ||= fit();
  };
  updates.onerror = () => show({ layers: [], message: 'trixel view does not answer; trying again', failed: true });
}
panel.append(status, layers.list);
main.append(layers.slider);
