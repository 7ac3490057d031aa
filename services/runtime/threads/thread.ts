// Typed calls into a worker thread. A file `NAME.worker.ts` calls `answerCalls`, and `new Thread('NAME')` runs it.
import { parentPort, Worker } from 'node:worker_threads';
import { type ErrorKind, messageOf, TrixelError } from '../../../core/errors.ts';
import { arraysIn } from '../../../core/parcel.ts';
import { packageFile } from '../package.ts';

/** Hands the caller a value before the call ends, and settles once the caller has dealt with it. */
export type Emit<Value> = (value: Value) => Promise<void>;

/** What a worker offers. */
export type Handlers = Record<string, (argument: never, emit: never) => unknown>;

export interface CallOptions<Value> {
  readonly transfer?: ArrayBuffer[];
  onEmit?(value: Value): Promise<void> | void;
}

type Emitted<Handler> = Handler extends (argument: never, emit: Emit<infer Value>) => unknown ? Value : never;

type Request = { call: number; method: string; argument: unknown } | { taken: number };
type Failure = { message: string; kind?: ErrorKind; stack?: string };
type Reply =
  | { call: number; emitted: number; value: unknown }
  | { call: number; result: unknown }
  | { call: number; failure: Failure };

interface OpenCall extends CallOptions<never> {
  resolve(result: never): void;
  reject(error: unknown): void;
}

/** The unshared buffers that a value's arrays fill, which can move to another thread with no copy. */
export function movableBuffers(value: unknown): ArrayBuffer[] {
  const whole = arraysIn(value).filter((array) => array.byteLength > 0 && array.byteLength === array.buffer.byteLength);
  return [...new Set(whole.map((array) => array.buffer))].filter((buffer) => buffer instanceof ArrayBuffer);
}

export class Thread<Api extends Handlers> {
  readonly #worker: Worker;
  readonly #calls = new Map<number, OpenCall>();
  #nextCall = 0;
  #ended?: unknown;

  constructor(name: string) {
    this.#worker = new Worker(packageFile(`dist/${name}.worker.cjs`), { execArgv: [] });
    this.#worker.on('message', (reply: Reply) => this.#receive(reply));
    this.#worker.on('error', (error) => this.#end(error));
    this.#worker.on('exit', () => this.#end(new TrixelError('unavailable', 'a worker thread has stopped')));
    // An idle thread must not keep the process alive.
    this.#worker.unref();
  }

  /** Calls made and not yet answered. */
  get pending(): number {
    return this.#calls.size;
  }

  get alive(): boolean {
    return this.#ended === undefined;
  }

  call<Method extends keyof Api & string>(
    method: Method,
    argument: Parameters<Api[Method]>[0],
    options: CallOptions<Emitted<Api[Method]>> = {},
  ): Promise<Awaited<ReturnType<Api[Method]>>> {
    return new Promise((resolve, reject) => {
      if (!this.alive) return reject(this.#ended);
      const call = this.#nextCall++;
      this.#worker.postMessage({ call, method, argument } satisfies Request, options.transfer);
      this.#calls.set(call, { resolve, reject, onEmit: options.onEmit });
      this.#worker.ref();
    });
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }

  async #receive(reply: Reply): Promise<void> {
    const call = this.#calls.get(reply.call);
    if (!call) return;
    if ('emitted' in reply) {
      try {
        await call.onEmit?.(reply.value as never);
        this.#worker.postMessage({ taken: reply.emitted } satisfies Request);
      } catch (error) {
        call.reject(error);
      }
      return;
    }
    this.#calls.delete(reply.call);
    if (this.#calls.size === 0) this.#worker.unref();
    if ('result' in reply) return call.resolve(reply.result as never);
    const { kind, message, stack } = reply.failure;
    call.reject(kind ? new TrixelError(kind, message) : Object.assign(new Error(message), { stack }));
  }

  #end(error: unknown): void {
    this.#ended ??= error;
    for (const call of this.#calls.values()) call.reject(this.#ended);
    this.#calls.clear();
  }
}

/** Runs in the worker. A result's own buffers are moved to the caller, so a handler must not keep them. */
export function answerCalls(handlers: Handlers): void {
  const port = parentPort;
  if (!port) throw new Error('answerCalls belongs in a worker thread');
  const waiting = new Map<number, () => void>();
  let nextEmit = 0;

  port.on('message', async (request: Request) => {
    if ('taken' in request) {
      waiting.get(request.taken)?.();
      waiting.delete(request.taken);
      return;
    }
    const { call, method, argument } = request;
    const emit: Emit<unknown> = (value) =>
      new Promise((resolve) => {
        waiting.set(nextEmit, resolve);
        port.postMessage({ call, emitted: nextEmit++, value } satisfies Reply, movableBuffers(value));
      });
    try {
      const result = await handlers[method](argument as never, emit as never);
      port.postMessage({ call, result } satisfies Reply, movableBuffers(result));
    } catch (error) {
      const kind = error instanceof TrixelError ? error.kind : undefined;
      const stack = error instanceof Error ? error.stack : undefined;
      port.postMessage({ call, failure: { message: messageOf(error), kind, stack } } satisfies Reply);
    }
  });
}
