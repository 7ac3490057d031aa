import { expect, test } from 'vitest';
import { spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { serviceNameOf } from './services.ts';

test.each([
  [{ hotspots: { cell: '1km' } }, 'analytics'],
  [{ clusters: { eps: '200m', minPoints: 5 } }, 'analytics'],
  [{ count: { regions: 'zones', minOverlap: 0.5 } }, 'classifier'],
])('%j runs in the pool of %s', (operation, service) => {
  expect(serviceNameOf(spatialQuerySpecSchema.parse({ input: { uri: 'store://a.csv' }, ...operation }))).toBe(service);
});
