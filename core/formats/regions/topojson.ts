import { feature } from 'topojson-client';
import { refusal, TrixelError } from '../../errors.ts';
import { checkNesting, isObject, type JsonObject } from '../json.ts';
import { chooseLayer, type Layer, type Reading, type SourceFeature, shapeOrFault } from './layer.ts';
import { checkVertices } from './limits.ts';

type Decode = (topology: JsonObject, object: JsonObject) => { geometry: unknown };

function membersOf(object: unknown): unknown[] {
  return isObject(object) && Array.isArray(object.geometries) ? object.geometries : [object];
}

/** Counted before decoding, since a small file can use a long arc any number of times. */
function countVertices(part: unknown, arcs: unknown[]): number {
  if (Array.isArray(part)) return part.reduce((sum: number, inner) => sum + countVertices(inner, arcs), 0);
  if (isObject(part)) return countVertices(part.geometries ?? part.arcs ?? [], arcs);
  const arc = Number.isInteger(part) ? arcs[(part as number) < 0 ? ~(part as number) : (part as number)] : undefined;
  if (!Array.isArray(arc)) throw new TrixelError('input', 'it uses an arc that the file does not have');
  return Math.max(arc.length - 1, 1);
}

export function topoJsonLayer(topology: JsonObject, reading: Reading): Layer {
  const { uri, source } = reading;
  const { objects, arcs = [] } = topology;
  if (!isObject(objects) || !Array.isArray(arcs)) throw refusal(uri, 'its Topology lacks its objects or its arcs');
  const wanted = source.radius === undefined ? /Polygon$/ : /(Polygon|Point)$/;
  const holdsRegions = (name: string) =>
    membersOf(objects[name]).some(
      (member) => isObject(member) && typeof member.type === 'string' && wanted.test(member.type),
    );
  const name = chooseLayer(reading, Object.keys(objects), holdsRegions);

  let vertices = 0;
  const decode = (member: JsonObject): SourceFeature => {
    checkNesting(member);
    vertices += countVertices(member, arcs);
    checkVertices(vertices);
    try {
      return { geometry: (feature as unknown as Decode)(topology, member).geometry ?? collectionOf(member) };
    } catch {
      return { fault: 'its arcs are not lists of positions, nested as its type needs' };
    }
  };
  // The library turns a collection into features, where one geometry is wanted.
  const collectionOf = ({ geometries }: JsonObject): unknown =>
    Array.isArray(geometries) && {
      type: 'GeometryCollection',
      geometries: geometries.map(
        (part) => (feature as unknown as Decode)(topology, part).geometry ?? collectionOf(part),
      ),
    };
  function* features(members: unknown[]): Generator<SourceFeature> {
    for (const member of members) {
      const object = isObject(member) ? member : {};
      const properties = isObject(object.properties) ? object.properties : undefined;
      yield { id: object.id, properties, ...shapeOrFault(uri, () => decode(object)) };
    }
  }
  return { format: 'topojson', name, features: features(membersOf(objects[name])) };
}
