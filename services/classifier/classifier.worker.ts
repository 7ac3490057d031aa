import { discard } from '../../core/discard.ts';
import { openRegionIndex } from '../../core/index/build.ts';
import type { RegionIndexParts } from '../../core/index/region-index.ts';
import { answerCalls } from '../runtime/threads/thread.ts';
import { decodeRequest } from './messages.ts';
import { type Answer, Responder } from './responder.ts';

interface Batch {
  readonly name: string;
  readonly request: Uint8Array;
  /** Comes with the first batch of each version. */
  readonly version?: { parts: RegionIndexParts; digest: string };
}

const responders = new Map<string, Promise<Responder>>();

const handlers = {
  async classify({ name, request, version }: Batch): Promise<Answer> {
    if (version)
      responders.set(
        name,
        openRegionIndex(version.parts).then((index) => new Responder(index, version.digest)),
      );
    const decoded = decodeRequest(request);
    const answer = ((await responders.get(name)) as Responder).respond(decoded);
    for (const array of [decoded.lon, decoded.lat, new Uint8Array(request.buffer)]) discard(array);
    return answer;
  },
};

export type ClassifierWorker = typeof handlers;

answerCalls(handlers);
