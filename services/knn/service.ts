import { neighbourSearchSchema, positionSchema, rangeSchema } from '../../core/api/operations/neighbours.ts';
import { checked } from '../../core/api/resources.ts';
import { TrixelError } from '../../core/errors.ts';
import { reachOf } from '../../core/geometry/distance.ts';
import { isPosition } from '../../core/geometry/position.ts';
import type { AreaSpec } from '../../core/geometry/search-area.ts';
import type { EventQuestion } from '../../core/queries/events/question.ts';
import { searchesOfAreas, searchesRound } from '../../core/queries/neighbours/scatter.ts';
import { pointService } from '../partitions/point-service.ts';
import type { Implementation } from '../runtime/grpc/call.ts';
import { inTurn } from '../runtime/grpc/in-turn.ts';
import type { MeshService } from '../service.ts';
import { type Answering, answering, checkBatch, foundFields, positionsOf } from './answers.ts';
import { withLiveQueries } from './live.ts';
import { type AreaMessage, COUNT, type CountRequest, KNN, KNN_SERVICE, METRIC_NAMES, RANGE } from './messages.ts';

const MOST_AREAS = 10_000;

/** A number that the enum lacks is passed on, to be refused. */
const metricOf = (number: number): unknown => (number in METRIC_NAMES ? METRIC_NAMES[number] : number);

/** Checked by the rules of the `range` operation, so a call is refused just as a resource is. */
function specOf({ box, circle, polygon }: AreaMessage, place: number): AreaSpec {
  if (polygon !== undefined) throw new TrixelError('usage', `areas[${place}]: only Count takes a polygon`);
  const range = circle
    ? { near: { lon: circle.lon, lat: circle.lat }, within: circle.within, metric: metricOf(circle.metric) }
    : box && { box: [box.west, box.south, box.east, box.north] };
  if (!range) throw new TrixelError('usage', `areas[${place}]: set box or circle`);
  return checked(rangeSchema, range, `areas[${place}]`);
}

async function readCount(
  request: CountRequest,
): Promise<{ specs: AreaSpec[]; events?: EventQuestion; warnings: string[] }> {
  const { areas, from, to, minOverlap } = request;
  if (!from && !to && minOverlap === undefined && areas.every(({ polygon }) => polygon === undefined)) {
    return { specs: areas.map(specOf), warnings: [] };
  }
  return (await import('./events.ts')).readEventCount(request, (place) => specOf(areas[place], place));
}

function implementation(answer: Answering): Implementation {
  return {
    name: KNN_SERVICE,
    unary: {
      Range: inTurn(async (bytes, call) => {
        const request = RANGE.request.decode(bytes);
        const size = request.areas.length;
        checkBatch('areas', size, MOST_AREAS);
        const searches = searchesOfAreas(request.areas.map(specOf));
        return answer(
          {
            ...request,
            size,
            response: RANGE.response,
            fields: async (scatter) => foundFields(await scatter.all(searches)),
          },
          call,
        );
      }),

      Count: inTurn(async (bytes, call) => {
        const request = COUNT.request.decode(bytes);
        const size = request.areas.length;
        checkBatch('areas', size, MOST_AREAS);
        const { specs, events, warnings } = await readCount(request);
        return answer(
          {
            ...request,
            size,
            response: COUNT.response,
            fields: async (scatter) => ({ ...(await scatter.count(searchesOfAreas(specs), events)), warnings }),
          },
          call,
        );
      }),

      Knn: inTurn(async (bytes, call) => {
        const request = KNN.request.decode(bytes);
        const { k, within, metric } = request;
        const knn = checked(
          neighbourSearchSchema,
          { k, within: within || undefined, metric: metricOf(metric) },
          'the request',
        );
        const points = positionsOf(request);
        const bad = points.lon.findIndex((lon, place) => !isPosition(lon, points.lat[place]));
        if (bad >= 0) checked(positionSchema, { lon: points.lon[bad], lat: points.lat[bad] }, `points[${bad}]`);
        return answer(
          {
            ...request,
            size: points.lon.length,
            response: KNN.response,
            fields: async (scatter) => foundFields(await scatter.nearest(searchesRound(points, reachOf(knn)), k)),
          },
          call,
        );
      }),
    },
  };
}

export const service: MeshService = withLiveQueries((live) =>
  pointService('serve', (withPoints) => implementation(answering('knn', withPoints, live))),
);
