import { reachOf } from '../../core/geometry/distance.ts';
import { isPosition } from '../../core/geometry/position.ts';
import { searchesRound } from '../../core/queries/neighbours/scatter.ts';
import { answering, foundFields, positionsOf } from '../knn/answers.ts';
import { JOIN, JOIN_SERVICE } from '../knn/messages.ts';
import { pointService } from '../partitions/point-service.ts';
import { answerInOrder } from '../runtime/grpc/in-order.ts';
import { inTurn } from '../runtime/grpc/in-turn.ts';
import { pointsRejected } from '../runtime/telemetry/metrics.ts';
import type { MeshService } from '../service.ts';

export const service: MeshService = pointService('join', (withPoints) => {
  const answer = answering('join', withPoints);
  const join = inTurn(async (bytes, call) => {
    const request = JOIN.request.decode(bytes);
    const points = positionsOf(request);
    const badPoints = [...points.lon.keys()].filter((place) => !isPosition(points.lon[place], points.lat[place]));
    const response = await answer(
      {
        ...request,
        size: points.lon.length,
        response: JOIN.response,
        async fields(scatter, kept) {
          return {
            ...foundFields(await scatter.all(searchesRound(points, reachOf({ ...kept?.manifest.join })))),
            badPoints,
          };
        },
      },
      call,
    );
    pointsRejected.add(badPoints.length, { service: 'join', resource: request.query });
    return response;
  });
  return {
    name: JOIN_SERVICE,
    unary: { Join: join },
    streaming: { JoinStream: (requests, call) => answerInOrder(requests, (request) => join(request, call)) },
  };
});
