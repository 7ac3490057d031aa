import type { Rejection } from '../../core/formats/messages/parts.ts';
import { counter, gauge, pointsAnswered, pointsRejected } from '../runtime/telemetry/metrics.ts';

const latePoints = counter('trixel.stream.late', 'Points that came too late to count.');
export const lagGauge = gauge('trixel.stream.lag', 'Input messages that a query has not yet dealt with.');
export const watermarkGauge = gauge('trixel.stream.watermark', "An input's watermark, in seconds since the epoch.");

export function countPoints(resource: string, points: number): void {
  pointsAnswered.add(points, { service: 'streams', resource });
}

/** A reason that starts with `late` is counted as such. `totals` are those that a checkpoint keeps. */
export function countRejections(resource: string, rejections: Rejection[], totals = { late: 0, rejected: 0 }): void {
  const late = rejections.filter(({ reason }) => reason.startsWith('late')).length;
  totals.late += late;
  totals.rejected += rejections.length;
  latePoints.add(late, { resource });
  pointsRejected.add(rejections.length, { service: 'streams', resource });
}
