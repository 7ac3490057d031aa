import type { RegionIndex } from '../../core/index/region-index.ts';
import { histogram, pointsAnswered, pointsRejected } from '../runtime/telemetry/metrics.ts';
import { Thread } from '../runtime/threads/thread.ts';
import type { ClassifierWorker } from './classifier.worker.ts';
import { type Answer, Responder } from './responder.ts';

export interface IndexVersion {
  readonly index: RegionIndex;
  readonly digest: string;
}

interface Helper {
  readonly thread: Thread<ClassifierWorker>;
  /** The version of each RegionIndex that the thread has been given. */
  readonly digests: Map<string, string>;
}

/** About 2,000 points, which take less time to classify than to hand to a thread. */
const SMALL_REQUEST_BYTES = 32 * 1024;
/** The length and flag that gRPC puts before a message. */
const FRAME_BYTES = 5;

const batchSeconds = histogram('trixel.classify.seconds', 'Time to answer one ClassifyRequest, unary or streamed.');

/** Answers ClassifyRequests: small ones at once, large ones on threads that start as they are needed. */
export class Classifier {
  readonly #threads: number;
  readonly #responders = new WeakMap<IndexVersion, Responder>();
  #helpers: Helper[] = [];

  constructor(threads: number) {
    this.#threads = threads;
  }

  /** A large `request` is moved to a thread, and is empty afterwards. */
  async answer(name: string, version: IndexVersion, request: Uint8Array): Promise<Uint8Array> {
    const started = performance.now();
    const { response, points, badPoints } =
      request.length <= SMALL_REQUEST_BYTES
        ? this.#responderFor(version).answer(request)
        : await this.#onThread(name, version, request);
    const attributes = { service: 'classifier', resource: name };
    pointsAnswered.add(points, attributes);
    pointsRejected.add(badPoints, attributes);
    batchSeconds.record((performance.now() - started) / 1000, { resource: name });
    return response;
  }

  async close(): Promise<void> {
    await Promise.all(this.#helpers.map(({ thread }) => thread.close()));
  }

  #responderFor(version: IndexVersion): Responder {
    const responder = this.#responders.get(version) ?? new Responder(version.index, version.digest);
    this.#responders.set(version, responder);
    return responder;
  }

  #onThread(name: string, { index, digest }: IndexVersion, request: Uint8Array): Promise<Answer> {
    const { thread, digests } = this.#leastBusy();
    const version = digests.get(name) === digest ? undefined : { parts: index.parts, digest };
    digests.set(name, digest);
    const { buffer } = request;
    const alone = buffer instanceof ArrayBuffer && buffer.byteLength <= request.length + FRAME_BYTES;
    return thread.call('classify', { name, request, version }, { transfer: alone ? [buffer] : [] });
  }

  #leastBusy(): Helper {
    this.#helpers = this.#helpers.filter(({ thread }) => thread.alive);
    if (this.#helpers.length < this.#threads && this.#helpers.every(({ thread }) => thread.pending > 0)) {
      this.#helpers.push({ thread: new Thread('classifier'), digests: new Map() });
    }
    return this.#helpers.reduce((best, helper) => (helper.thread.pending < best.thread.pending ? helper : best));
  }
}
