// Trixel's own resources in one namespace, as the tests make them and wait on them.
import { connectNats, natsSettings } from '../../services/runtime/nats/connect.ts';
import { addressOf, get, kubectl, until } from './support.ts';

const resource = (kind) => (name, spec) => ({ apiVersion: 'trixel.dev/v1alpha1', kind, metadata: { name }, spec });
export const regionIndex = resource('RegionIndex');
export const spatialQuery = resource('SpatialQuery');
export const configMap = (name, data) => ({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data });

/** GeoJSON of squares in a row: the one at place i spans longitudes i to i + 1, and latitudes 0 to 1. */
export function squares(...ids) {
  const ring = (west) => [0, 1, 1, 0, 0].map((east, corner) => [west + east, corner === 2 || corner === 3 ? 1 : 0]);
  const features = ids.map((id, west) => ({
    type: 'Feature',
    id,
    properties: {},
    geometry: { type: 'Polygon', coordinates: [ring(west)] },
  }));
  return JSON.stringify({ type: 'FeatureCollection', features });
}

export const readyOf = ({ status }) => status.conditions?.find(({ type }) => type === 'Ready');

/** `what` is always KIND/NAME. */
export function inNamespace(namespace) {
  const run = (...args) => kubectl(['--namespace', namespace, ...args]);
  const seen = (what, check) =>
    until(async () => {
      const object = await get(namespace, what);
      if (object.status.observedGeneration === object.metadata.generation && check(object)) return object;
      throw new Error(`${what} never passed ${check}: ${JSON.stringify(object.status)}`);
    });
  return {
    run,
    seen,
    reason: (what, reason) => seen(what, (object) => readyOf(object).reason === reason),
    async condition(what, type) {
      await run('wait', '--for', `condition=${type}`, what, '--timeout', '4m');
      return get(namespace, what);
    },
    edit: (what, spec) => run('patch', what, '--type', 'merge', '--patch', JSON.stringify({ spec })),
    list: async (kinds, selector = '') => (await get(namespace, kinds, '--selector', selector)).items,
    warning: (name, reason) =>
      until(async () => {
        const fields = `involvedObject.name=${name},reason=${reason},type=Warning`;
        return (await get(namespace, 'events', '--field-selector', fields)).items.at(-1)?.message;
      }),
    /** The NATS of the release that the test installed. */
    async nats() {
      const password = atob((await get(namespace, 'secret/trixel-nats')).data.password);
      const url = await addressOf(namespace, 'trixel-nats');
      return connectNats({ ...natsSettings({ TRIXEL_NATS_URL: url }), user: 'trixel', password, namespace });
    },
  };
}
