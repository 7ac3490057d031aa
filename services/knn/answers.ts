// What the calls of KnnService and JoinService have in common.

import { counted, TrixelError } from '../../core/errors.ts';
import type { Positions } from '../../core/partition/sample.ts';
import { Gather } from '../../core/queries/fleets/gather.ts';
import { type Matches, Scatter } from '../../core/queries/neighbours/scatter.ts';
import type { KeptPoints, WithPoints } from '../partitions/point-service.ts';
import type { Call } from '../runtime/grpc/call.ts';
import type { MessageType } from '../runtime/grpc/messages.ts';
import { checkResponseSize } from '../runtime/grpc/transport.ts';
import { paired } from '../runtime/grpc/wire.ts';
import { pointsAnswered } from '../runtime/telemetry/metrics.ts';
import type { LiveQueries } from './live.ts';
import type { FoundResponse, PointsRequest, Response } from './messages.ts';

const MOST_POINTS = 1_000_000;

export function checkBatch(field: string, length: number, most: number): void {
  if (length > most) throw new TrixelError('limit', `${field}: a call takes at most ${counted(most, field, field)}`);
}

export function positionsOf({ points }: PointsRequest): Positions {
  const [lon, lat] = [Float64Array.from(points?.lon ?? []), Float64Array.from(points?.lat ?? [])];
  checkBatch('points', lon.length, MOST_POINTS);
  return paired(lon, lat);
}

export function foundFields({ ids, lon, lat, offsets, distances }: Matches): Omit<FoundResponse, keyof Response> {
  return { found: { id: ids, lon, lat }, offsets, distances };
}

export interface Asked<Answer> {
  readonly query: string;
  readonly key: string;
  /** How many areas or points the request has. */
  readonly size: number;
  readonly response: MessageType<Answer>;
  /** A live query has no kept points. */
  fields(scatter: Scatter | Gather, points?: KeptPoints): Promise<Omit<Answer, keyof Response>>;
}

export type Answering = <Answer extends Response>(asked: Asked<Answer>, call: Call) => Promise<Uint8Array>;

/** Gives the function that answers a service's requests, once they are decoded and checked. */
export function answering(service: string, withPoints: WithPoints, live?: LiveQueries): Answering {
  return async <Answer extends Response>({ query, key, size, response, fields }: Asked<Answer>, call: Call) => {
    if (!query) throw new TrixelError('usage', 'query: the name of a SpatialQuery is required');
    const encoded = async (scatter: Scatter | Gather, points?: KeptPoints) => {
      const answer = await fields(scatter, points);
      const digest = scatter instanceof Gather ? String(scatter.sequence) : points?.manifest.version;
      return response.encode({ ...answer, key, digest, pruning: scatter.pruning } as Answer);
    };
    const partitions = await live?.(query, call);
    const bytes = partitions
      ? await encoded(new Gather(partitions, size))
      : await withPoints(query, call, (points) => encoded(new Scatter(points, size), points));
    pointsAnswered.add(size, { service, resource: query });
    checkResponseSize(bytes.length);
    return bytes;
  };
}
