import type { RegionIndexSpec } from '../../core/api/region-index.ts';
import { saveSnapshot } from '../../core/index/snapshot.ts';
import { loadIndex } from '../../core/queries/load-index.ts';
import { localStorage } from '../runtime/storage/storage.ts';
import { answerCalls } from '../runtime/threads/thread.ts';
import type { LocalStore } from './local-regions.ts';

const handlers = {
  async build({ spec, store, configMaps }: LocalStore & { spec: RegionIndexSpec }) {
    const { index, warnings, summary } = await loadIndex(spec, localStorage(store, configMaps));
    return { parts: index.parts, digest: saveSnapshot(index).digest, warnings, summary };
  },
};

export type BuilderWorker = typeof handlers;

answerCalls(handlers);
