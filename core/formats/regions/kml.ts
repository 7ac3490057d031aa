// The placemarks of a KML document. saxes knows only XML's own five entities, and never fetches anything.
import { SaxesParser } from 'saxes';
import { quoted, refusal, TrixelError } from '../../errors.ts';
import { LIMITS } from '../../limits.ts';
import { nestedTooDeep } from '../json.ts';
import { numberOfText } from '../number.ts';
import type { Layer, Reading, SourceFeature } from './layer.ts';
import { checkVertices } from './limits.ts';

interface Placemark {
  readonly id?: string;
  readonly line: number;
  readonly properties: Map<string, string>;
  readonly geometries: { type: string; coordinates: unknown[] }[];
  fault?: string;
}

interface Element {
  readonly name: string;
  /** Its `name` attribute. */
  readonly key?: string;
}

/** Tuples are divided by white space, though many files also have some after each comma. */
function positionsOf(text: string, placemark: Placemark): number[][] {
  const tuples = text.trim().replace(/\s+/g, ' ').replace(/ ?, ?/g, ',').split(' ').filter(Boolean);
  checkVertices(tuples.length);
  return tuples.map((tuple) => {
    const numbers = tuple.split(',').map((word) => numberOfText(word));
    if (numbers.length < 2 || numbers.length > 3 || numbers.slice(0, 2).some(Number.isNaN)) {
      placemark.fault ??= `${quoted(tuple)} is not lon,lat or lon,lat,height`;
    }
    return numbers;
  });
}

/** `path` ends with the element that has just closed. */
function addElement(placemark: Placemark, path: Element[], text: string): void {
  const [element, parent, grandparent] = path.slice(-3).reverse();
  const { properties, geometries } = placemark;
  if (element.name === 'coordinates') {
    const positions = positionsOf(text, placemark);
    const last = geometries.at(-1);
    if (parent.name === 'Point') geometries.push({ type: 'MultiPoint', coordinates: positions });
    else if (last?.type !== 'Polygon' || !path.some(({ name }) => name === 'Polygon')) {
      geometries.push({ type: 'LineString', coordinates: [] });
    } else if (grandparent?.name === 'outerBoundaryIs') last.coordinates.unshift(positions);
    else last.coordinates.push(positions);
  } else if (element.name === 'Track') geometries.push({ type: 'LineString', coordinates: [] });
  else if (element.name === 'SimpleData' && element.key) properties.set(element.key, text.trim());
  else if (element.name === 'value' && parent.name === 'Data' && parent.key) properties.set(parent.key, text.trim());
  else if (parent?.name === 'Placemark' && (element.name === 'name' || element.name === 'description')) {
    properties.set(element.name, text.trim());
  }
}

function featureOf({ id, line, properties, geometries, fault }: Placemark): SourceFeature {
  const geometry = geometries.length > 0 ? { type: 'GeometryCollection', geometries } : undefined;
  return { id, line, properties: Object.fromEntries(properties), geometry, fault };
}

export function readKml(document: string, { uri, warn }: Reading): Layer {
  const parser = new SaxesParser();
  const features: SourceFeature[] = [];
  const path: Element[] = [];
  let placemark: Placemark | undefined;
  let text = '';
  let linked = false;

  parser.on('doctype', (doctype) => {
    if (doctype.includes('<!ENTITY'))
      throw new TrixelError('input', 'it declares XML entities, which are never expanded');
  });
  parser.on('opentag', (tag) => {
    const name = tag.name.slice(tag.name.indexOf(':') + 1);
    if (path.length === 0 && !['kml', 'Document', 'Folder', 'Placemark'].includes(name)) {
      throw new TrixelError('input', `it is XML, but not KML: its root is ${quoted(name)}`);
    }
    if (path.push({ name, key: tag.attributes.name }) > LIMITS.nesting) throw nestedTooDeep();
    text = '';
    linked ||= name === 'NetworkLink';
    if (name === 'Polygon') placemark?.geometries.push({ type: name, coordinates: [] });
    if (name === 'Placemark') {
      placemark = { id: tag.attributes.id, line: parser.line, properties: new Map(), geometries: [] };
    }
  });
  const addText = (piece: string) => {
    text += piece;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    if (placemark) addElement(placemark, path, text);
    if (path.pop()?.name === 'Placemark' && placemark) {
      features.push(featureOf(placemark));
      placemark = undefined;
    }
  });
  parser.on('error', (error) => {
    const cause = error.message.replace(/^\d+:\d+: /, '').replace(/\.$/, '');
    throw new TrixelError('input', `not valid XML: ${quoted(cause).slice(1, -1)}`);
  });

  try {
    // The declaration is blanked, as XML forbids the white space that editors leave before it.
    parser.write(document.replace(/^\s*<\?xml[^>]*\?>/, (declaration) => declaration.replace(/\S/g, ' '))).close();
  } catch (error) {
    if (!(error instanceof TrixelError)) throw refusal(uri, 'not valid XML', { cause: error });
    throw new TrixelError(error.kind, `${uri}: line ${parser.line}, column ${parser.column}: ${error.message}`);
  }
  if (linked) warn('its network links were not followed');
  return { format: 'kml', features };
}
