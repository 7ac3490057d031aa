// A ClassifyRequest over partitions. Each point goes to the one partition that has its part of the map, which holds
// every region that could have the point, so its answer there is the whole answer.
import { isPosition, wrapLongitude } from '../../core/geometry/position.ts';
import { BAD_POINT, NO_REGION } from '../../core/index/region-index.ts';
import { openSnapshot } from '../../core/index/snapshot.ts';
import type { PartitionHandler, Remote } from '../partitions/calls.ts';
import { messageType } from '../runtime/grpc/messages.ts';
import { checkResponseSize } from '../runtime/grpc/transport.ts';
import { Classifier } from './classifier.ts';
import { type ClassifyResponse, decodeRequest, decodeResponse, encodeRequest, indexOfRequest } from './messages.ts';

const RESPONSE = messageType<Omit<ClassifyResponse, 'regions' | 'offsets'> & Record<'regions' | 'offsets', number[]>>(
  'trixel.v1.ClassifyResponse',
);

export async function classifierPartition(snapshot: Uint8Array, threads: number): Promise<PartitionHandler> {
  const version = await openSnapshot(snapshot, 'the partition');
  const classifier = new Classifier(threads);
  return {
    answer: (request) => classifier.answer(indexOfRequest(request), version, request),
    close: () => classifier.close(),
  };
}

export async function classifyOver({ map, manifest, ask }: Remote, bytes: Uint8Array): Promise<Uint8Array> {
  const request = decodeRequest(bytes);
  const { lon, lat } = request;
  const homes = new Int16Array(lon.length).fill(BAD_POINT);
  const lists = manifest.sizes.map((): number[] => []);
  for (let point = 0; point < lon.length; point++) {
    if (!isPosition(lon[point], lat[point])) continue;
    const home = map.locate(wrapLongitude(lon[point]), lat[point], point);
    homes[point] = manifest.sizes[home] > 0 ? home : NO_REGION;
    lists[homes[point]]?.push(point);
  }
  const answers = await Promise.all(
    lists.map(async (points, partition) => {
      if (points.length === 0) return undefined;
      const some = (column: Float64Array) => new Float64Array(points).map((point) => column[point]);
      const answer = decodeResponse(
        await ask(partition, encodeRequest({ ...request, lon: some(lon), lat: some(lat) })),
      );
      return { ...answer, next: 0, places: new Int32Array(answer.regionIds.length).fill(-1) };
    }),
  );

  // Ids are numbered in the order of their first use, as one pod would have them.
  const places = new Map<string, number>();
  const regions: number[] = [];
  const offsets: number[] = [];
  const all = request.matches === 'all';
  for (const home of homes) {
    if (all) offsets.push(regions.length);
    const answer = home < 0 ? undefined : answers[home];
    if (!answer) {
      if (!all || home === BAD_POINT) regions.push(home);
      continue;
    }
    const point = answer.next++;
    const end = all ? (answer.offsets[point + 1] ?? answer.regions.length) : point + 1;
    for (let at = all ? answer.offsets[point] : point; at < end; at++) {
      const own = answer.regions[at];
      if (own >= 0 && answer.places[own] < 0) {
        answer.places[own] = places.get(answer.regionIds[own]) ?? places.size;
        places.set(answer.regionIds[own], answer.places[own]);
      }
      regions.push(own < 0 ? own : answer.places[own]);
    }
    checkResponseSize(regions.length);
  }
  const response = RESPONSE.encode({
    key: request.key,
    regionIds: [...places.keys()],
    regions,
    offsets,
    digest: manifest.cutFrom,
  });
  checkResponseSize(response.length);
  return response;
}
