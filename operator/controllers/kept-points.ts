// A query that keeps the points of a file in memory: `serve`, or a `join` with no first input.

import { keepsPoints } from '../../core/api/operations/neighbours.ts';
import { inputsOf, type SpatialQuerySpec } from '../../core/api/spatial-query.ts';
import { fingerprint, REVISION_ANNOTATION } from '../workloads/names.ts';
import { serviceNameOf } from '../workloads/services.ts';
import { boundedQueries } from './bounded-query.ts';
import { buildPartitions, PARTITIONING, servePartitions } from './partitions.ts';
import type { Pass, QueryKind } from './pass.ts';
import { versionOf } from './sources.ts';
import { ifAny, type State, SUSPENDED, stateIfHalted } from './state.ts';

type QueryPass = Pass<'SpatialQuery'>;

/** Points may be a folder or a glob, which is no one object of the store. */
async function versionOfPoints(pass: QueryPass, uri: string): Promise<string | undefined> {
  const stored = uri.startsWith('store://')
    ? await pass
        .stores()
        .files.list(uri)
        .catch(() => [])
    : [];
  return stored.length > 0 ? fingerprint(stored.map((file) => [file.uri, file.version])) : versionOf(pass, uri);
}

async function build(pass: QueryPass, spec: SpatialQuerySpec): Promise<undefined> {
  const { replicas: _replicas, placement: _placement, suspend: _suspend, ...content } = spec;
  const uri = inputsOf(spec)[0].uri as string;
  const revision = pass.resource.metadata.annotations?.[REVISION_ANNOTATION];
  const manifest = await buildPartitions(pass, {
    build: fingerprint(content, await versionOfPoints(pass, uri), revision),
    uri,
    service: serviceNameOf(spec),
    spec: content,
  });
  if (manifest) Object.assign(pass.status, { summary: manifest.summary, warnings: ifAny(manifest.warnings) });
}

async function reconcile(pass: QueryPass, spec: SpatialQuerySpec): Promise<State> {
  const { observedGeneration, conditions, operation, partitions } = pass.status;
  if (!partitions) {
    // It may have been a bounded query, with an answer of its own.
    await boundedQueries.finalize?.(pass, spec);
    pass.status = { observedGeneration, conditions, operation };
  }
  const service = serviceNameOf(spec);
  pass.route = { service, partitions: [] };
  const unbuilt = spec.suspend ? undefined : await build(pass, spec).catch(stateIfHalted);
  const state = await servePartitions(pass, service, spec.suspend ? 0 : spec.replicas);
  if (spec.suspend) return SUSPENDED;
  if (!unbuilt || !pass.status.partitions?.serving) return unbuilt ?? state ?? PARTITIONING;
  return { ...unbuilt, message: `${unbuilt.message} (the earlier points still answer)` };
}

export const keptPoints: QueryKind = { accepts: keepsPoints, reconcile };
