import { operationOf, type SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import type { ServiceName } from '../settings.ts';

const SERVICE_OF: Readonly<Record<string, ServiceName>> = {
  classify: 'classifier',
  count: 'classifier',
  geofence: 'classifier',
  range: 'knn',
  knn: 'knn',
  serve: 'knn',
  join: 'join',
};

/** The service whose pool and size a query's pods take. */
export function serviceNameOf(spec: SpatialQuerySpec): ServiceName {
  return SERVICE_OF[operationOf(spec)] ?? 'analytics';
}
