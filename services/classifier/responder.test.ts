import { expect, test } from 'vitest';
import { buildRegionIndex } from '../../core/index/build.ts';
import { regionsFromRings } from '../../test/support/region-values.ts';
import { messageType } from '../runtime/grpc/messages.ts';
import { Responder } from './responder.ts';

test('protobufjs reads an answer whose places take one, two and three bytes, and the next starts afresh', async () => {
  const corners = Array.from({ length: 8300 }, (_, place) => [(place % 100) / 2, Math.floor(place / 100) / 2]);
  const triangles = corners.map(([x, y], place) => ({
    id: `r${place}`,
    polygons: [[[x, y, x + 0.25, y, x, y + 0.25, x, y]]],
  }));
  const responder = new Responder(await buildRegionIndex(regionsFromRings(triangles).regions), 'digest');
  const answerTo = (points) => {
    const [lon, lat] = [0, 1].map((axis) => Float64Array.from(points, (point) => point[axis]));
    const { response } = responder.respond({ key: '', matches: 'first', lon, lat });
    return messageType('trixel.v1.ClassifyResponse').decode(response);
  };
  expect(answerTo(corners)).toMatchObject({ regionIds: triangles.map(({ id }) => id), regions: [...corners.keys()] });
  expect(answerTo([corners[8299], [-5, -5], [0, 91], corners[0], corners[8299]])).toMatchObject({
    regionIds: ['r8299', 'r0'],
    regions: [0, -1, -2, 1, 0],
  });
});
