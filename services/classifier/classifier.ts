import type { RegionIndex } from '../../core/index/region-index.ts';
import { FRAME_BYTES } from '../runtime/grpc/transport.ts';
import { histogram, pointsAnswered, pointsRejected } from '../runtime/telemetry/metrics.ts';
import { ThreadPool } from '../runtime/threads/pool.ts';
import type { ClassifierWorker } from './classifier.worker.ts';
import { decodeRequest } from './messages.ts';
import { type Answer, Responder } from './responder.ts';

export interface IndexVersion {
  readonly index: RegionIndex;
  readonly digest: string;
}

/** About 2,000 points, which take less time to classify than to hand to a thread. */
const SMALL_REQUEST_BYTES = 32 * 1024;

const batchSeconds = histogram('trixel.classify.seconds', 'Time to answer one ClassifyRequest, unary or streamed.');

/** Answers ClassifyRequests: small ones at once, large ones on threads that start as they are needed. */
export class Classifier {
  readonly #threads: ThreadPool<ClassifierWorker>;
  readonly #responders = new WeakMap<IndexVersion, Responder>();
  /** The version of each RegionIndex that a thread has been given. */
  readonly #digests = new WeakMap<object, Map<string, string>>();

  constructor(threads: number) {
    this.#threads = new ThreadPool('classifier', threads);
  }

  /** A large `request` is moved to a thread, and is empty afterwards. */
  async answer(name: string, version: IndexVersion, request: Uint8Array): Promise<Uint8Array> {
    const started = performance.now();
    const { response, points, badPoints } =
      request.length <= SMALL_REQUEST_BYTES
        ? this.#responderFor(version).respond(decodeRequest(request))
        : await this.#onThread(name, version, request);
    const attributes = { service: 'classifier', resource: name };
    pointsAnswered.add(points, attributes);
    pointsRejected.add(badPoints, attributes);
    batchSeconds.record((performance.now() - started) / 1000, { resource: name });
    return response;
  }

  close(): Promise<void> {
    return this.#threads.close();
  }

  #responderFor(version: IndexVersion): Responder {
    const responder = this.#responders.get(version) ?? new Responder(version.index, version.digest);
    this.#responders.set(version, responder);
    return responder;
  }

  #onThread(name: string, { index, digest }: IndexVersion, request: Uint8Array): Promise<Answer> {
    const thread = this.#threads.leastBusy();
    const digests = this.#digests.get(thread) ?? new Map<string, string>();
    const version = digests.get(name) === digest ? undefined : { parts: index.parts, digest };
    this.#digests.set(thread, digests.set(name, digest));
    const { buffer } = request;
    const alone = buffer instanceof ArrayBuffer && buffer.byteLength <= request.length + FRAME_BYTES;
    return thread.call('classify', { name, request, version }, { transfer: alone ? [buffer] : [] });
  }
}
