// The form that generates areas of interest.
import type * as L from 'leaflet';
import type { AreasRequest, Bounds, MapData, Update } from '../model.ts';
import { element } from './dom.ts';

const field = (name: string, control: HTMLElement): HTMLElement => {
  control.ariaLabel = name;
  return element('label', { className: 'field' }, name, control);
};

async function generate(request: AreasRequest): Promise<Update> {
  try {
    return await (await fetch('areas', { method: 'POST', body: JSON.stringify(request) })).json();
  } catch {
    return { layers: [], message: 'trixel view does not answer. Is it still running?', failed: true };
  }
}

function boundsInView(map: L.Map): Bounds {
  const view = map.getBounds();
  return [Math.max(view.getWest(), -180), view.getSouth(), Math.min(view.getEast(), 180), view.getNorth()];
}

export function areasForm(
  map: L.Map,
  choices: NonNullable<MapData['areas']>,
  show: (update: Update) => void,
): HTMLElement {
  const options = (...names: string[]) => names.map((name) => element('option', {}, name));
  const place = element(
    'select',
    {},
    ...options('The whole file', 'What the map shows', ...choices.places.map(({ name }) => name)),
  );
  const tags = element('textarea', { rows: 4, spellcheck: false, value: choices.tags.join('\n') });
  const hull = element('select', {}, ...options('convex', 'concave'));
  const streets = element('input', { type: 'checkbox', checked: true });
  const button = element('button', { type: 'button' }, 'Generate areas');

  button.onclick = async () => {
    button.disabled = true;
    show({ layers: [], message: 'Generating…' });
    show(
      await generate({
        bounds: place.selectedIndex === 1 ? boundsInView(map) : choices.places[place.selectedIndex - 2]?.bounds,
        tags: tags.value.split(/[\n,]/).flatMap((tag) => tag.trim() || []),
        hull: hull.value,
        streets: streets.checked,
      }),
    );
    button.disabled = false;
  };
  const extend = element('label', {}, streets, 'Extend along central streets');
  return element(
    'section',
    { className: 'areas' },
    field('Place', place),
    field('Tags', tags),
    field('Hull', hull),
    extend,
    button,
  );
}
