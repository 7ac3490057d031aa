import { dirname, isAbsolute, join } from 'node:path';
import type { RegionIndexResource } from '../core/api/region-index.ts';
import { type ConfigMapResource, parseResources, type Resource } from '../core/api/resources.ts';
import { inputsOf, type SpatialQueryResource } from '../core/api/spatial-query.ts';
import { TrixelError } from '../core/errors.ts';
import { decodeText } from '../core/formats/text.ts';
import { readWhole, type Storage } from '../core/storage.ts';
import { localStorage, schemeOf } from '../services/runtime/storage/storage.ts';
import { warn } from './terminal.ts';

export interface LocalResources {
  readonly indexes: RegionIndexResource[];
  readonly queries: SpatialQueryResource[];
  readonly configMaps: ConfigMapResource[];
  readonly storage: Storage;
  /** The folder behind store:// and pvc://. */
  readonly store: string;
}

/** Changes each plain path in the resource. */
export function movePaths(resource: Resource, move: (path: string) => string): void {
  if (resource.kind === 'ConfigMap') return;
  const places =
    resource.kind === 'RegionIndex' ? [resource.spec.source] : [...inputsOf(resource.spec), resource.spec.output];
  for (const place of places) {
    if (place?.uri !== undefined && place.uri !== '-' && schemeOf(place.uri) === 'path') place.uri = move(place.uri);
  }
}

export function localResources(resources: readonly Resource[], store = '.'): LocalResources {
  const configMaps = resources.filter((resource) => resource.kind === 'ConfigMap');
  return {
    indexes: resources.filter((resource) => resource.kind === 'RegionIndex'),
    queries: resources.filter((resource) => resource.kind === 'SpatialQuery'),
    configMaps,
    storage: localStorage(store, configMaps),
    store,
  };
}

/** Reads `-f` files, or the YAML files of folders. A relative path in one is taken from that file's folder. */
export async function readResourceFiles(
  paths: readonly string[],
  { store }: { store?: string } = {},
): Promise<LocalResources> {
  const resources = new Map<string, Resource>();
  for (const path of paths) {
    const listed = await localStorage().list(path);
    const files = listed.filter(({ uri }) => uri === path || path === '-' || /\.ya?ml$/i.test(uri));
    for (const file of files) {
      const folder = file.once || schemeOf(file.uri) !== 'path' ? '.' : dirname(file.uri);
      store ??= folder;
      const text = await decodeText(await readWhole(file), file.uri, {}, (message) => warn(`${file.uri}: ${message}`));
      for (const resource of await parseResources(text, file.uri, warn)) {
        const key = `${resource.kind} ${resource.metadata.name}`;
        if (resources.has(key)) throw new TrixelError('usage', `${file.uri}: the ${key} is defined twice`);
        movePaths(resource, (uri) => (isAbsolute(uri) ? uri : join(folder, uri)));
        resources.set(key, resource);
      }
    }
  }
  return localResources([...resources.values()], store);
}
