import { operationOf, type SpatialQuerySpec, spatialQuerySpecSchema } from '../../core/api/spatial-query.ts';
import { boundedQueries } from './bounded-query.ts';
import { keptPoints } from './kept-points.ts';
import type { Controller, QueryKind } from './pass.ts';
import { streamQueries } from './stream-query.ts';

/** The first that accepts a spec runs it. */
const QUERY_KINDS: readonly QueryKind[] = [streamQueries, boundedQueries, keptPoints];

const kindOf = (spec: SpatialQuerySpec): QueryKind | undefined => QUERY_KINDS.find(({ accepts }) => accepts(spec));

export const spatialQueryController: Controller<'SpatialQuery', SpatialQuerySpec> = {
  kind: 'SpatialQuery',
  schema: spatialQuerySpecSchema,
  async reconcile(pass, spec) {
    const operation = operationOf(spec);
    pass.status.operation = operation;
    if (kindOf(spec) !== keptPoints) pass.status.partitions = undefined;
    const message = `the operator cannot run ${operation} on this kind of input`;
    return kindOf(spec)?.reconcile(pass, spec) ?? { phase: 'stalled', reason: 'InvalidSpec', message };
  },
  async finalize(pass, spec) {
    await kindOf(spec)?.finalize?.(pass, spec);
  },
};
