// The messages of proto/trixel/v1/knn.proto and join.proto.
import { messageType } from '../runtime/grpc/messages.ts';

export const KNN_SERVICE = 'trixel.v1.KnnService';
export const JOIN_SERVICE = 'trixel.v1.JoinService';

/** By their numbers in the enum. */
export const METRIC_NAMES = [undefined, 'sphere', 'ellipsoid'] as const;

type Numbers = ArrayLike<number>;

export interface AreaMessage {
  readonly box?: { west: number; south: number; east: number; north: number };
  readonly circle?: { lon: number; lat: number; within: string; metric: number };
  readonly polygon?: string;
}

interface Request {
  readonly query: string;
  readonly key: string;
}

export interface AreasRequest extends Request {
  readonly areas: readonly AreaMessage[];
}

export interface CountRequest extends AreasRequest {
  readonly from: string;
  readonly to: string;
  readonly minOverlap?: number;
}

export interface PointsRequest extends Request {
  readonly points: { lon: Numbers; lat: Numbers } | null;
}

export interface KnnRequest extends PointsRequest {
  readonly k: number;
  readonly within: string;
  readonly metric: number;
}

export interface Response {
  readonly key: string;
  readonly digest: string;
  readonly pruning: { partitions: number; skipped: number };
}

export interface FoundResponse extends Response {
  readonly found: { lon: Numbers; lat: Numbers; id: readonly string[] };
  readonly offsets: Numbers;
  readonly distances?: Numbers;
  readonly badPoints?: Numbers;
}

export interface CountResponse extends Response {
  readonly counts: Numbers;
  readonly setAside: Numbers;
  readonly warnings: readonly string[];
}

const method = <Asked, Answered>(name: string) => ({
  request: messageType<Asked>(`trixel.v1.${name}Request`),
  response: messageType<Answered>(`trixel.v1.${name}Response`),
});

export const RANGE = method<AreasRequest, FoundResponse>('Range');
export const KNN = method<KnnRequest, FoundResponse>('Knn');
export const COUNT = method<CountRequest, CountResponse>('Count');
export const JOIN = method<PointsRequest, FoundResponse>('Join');
