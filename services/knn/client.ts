// The calls of KnnService and JoinService, for the typed client.
import type { CallOptions, Channel } from '../runtime/grpc/channel.ts';
import type { Area, Found, NeighbourCalls, SearchOptions } from './client-types.ts';
import {
  type AreaMessage,
  COUNT,
  type FoundResponse,
  JOIN,
  JOIN_SERVICE,
  KNN,
  KNN_SERVICE,
  METRIC_NAMES,
  RANGE,
} from './messages.ts';

function areaMessage(area: Area | { readonly polygon: string }): AreaMessage {
  if ('polygon' in area) return area;
  if ('near' in area)
    return { circle: { ...area.near, within: area.within, metric: METRIC_NAMES.indexOf(area.metric) } };
  const [west, south, east, north] = area.box;
  return { box: { west, south, east, north } };
}

function foundOf({ key, digest, pruning, found, offsets, distances = [], badPoints = [] }: FoundResponse): Found {
  return {
    key,
    digest,
    pruning,
    ids: found.id,
    lon: Float64Array.from(found.lon),
    lat: Float64Array.from(found.lat),
    distances: Float64Array.from(distances),
    offsets: Uint32Array.from(offsets),
    badPoints: Uint32Array.from(badPoints),
  };
}

export function neighbourCalls(channel: Channel, callOptions: (options: SearchOptions) => CallOptions): NeighbourCalls {
  const unary = (path: string, request: Uint8Array, options: SearchOptions = {}) =>
    channel.unary(path, request, callOptions(options));
  return {
    async range(query, areas, options) {
      const request = RANGE.request.encode({ query, areas: areas.map(areaMessage) });
      return foundOf(RANGE.response.decode(await unary(`/${KNN_SERVICE}/Range`, request, options)));
    },

    async count(query, areas, options) {
      const { from, to, minOverlap } = options ?? {};
      const request = COUNT.request.encode({ query, areas: areas.map(areaMessage), from, to, minOverlap });
      const { counts, setAside, ...rest } = COUNT.response.decode(
        await unary(`/${KNN_SERVICE}/Count`, request, options),
      );
      return { ...rest, counts: Array.from(counts), setAside: Array.from(setAside) };
    },

    async knn(query, { lon, lat, key }, options) {
      const { k, within } = options;
      const request = KNN.request.encode({
        query,
        key,
        points: { lon, lat },
        k,
        within,
        metric: METRIC_NAMES.indexOf(options.metric),
      });
      return foundOf(KNN.response.decode(await unary(`/${KNN_SERVICE}/Knn`, request, options)));
    },

    async join(query, { lon, lat, key }, options) {
      const request = JOIN.request.encode({ query, key, points: { lon, lat } });
      return foundOf(JOIN.response.decode(await unary(`/${JOIN_SERVICE}/Join`, request, options)));
    },

    async *joinStream(query, batches, options = {}) {
      async function* requests() {
        for await (const { lon, lat, key } of batches) yield JOIN.request.encode({ query, key, points: { lon, lat } });
      }
      const responses = channel.stream(`/${JOIN_SERVICE}/JoinStream`, requests(), callOptions(options));
      for await (const response of responses) yield foundOf(JOIN.response.decode(response));
    },
  };
}
