// The package's whole public API.
export { TrixelError } from './core/errors.ts';
export { BAD_POINT, NO_REGION } from './core/index/region-index.ts';
export { type Classified, type ClassifyOptions, type Client, connect, type Positions } from './services/client.ts';
export type { Area, Counted, Found, KnnOptions, SearchOptions } from './services/knn/client-types.ts';
export { loadRegions, type RegionOptions, type RegionSet } from './services/regions.ts';
export type { ConnectOptions } from './services/runtime/security/options.ts';
