// Runs handlers on grpc-js calls: statuses, telemetry, capacity, and the end of calls at shutdown.
import { setMaxListeners } from 'node:events';
import {
  type handleBidiStreamingCall,
  type handleUnaryCall,
  type ServerDuplexStream,
  type ServerInterceptor,
  type ServerUnaryCall,
  status,
} from '@grpc/grpc-js';
import { messageOf } from '../../../core/errors.ts';
import { log } from '../telemetry/log.ts';
import { histogram } from '../telemetry/metrics.ts';
import { traced } from '../telemetry/tracing.ts';
import type { Call, StreamHandler, UnaryHandler } from './call.ts';
import { Capacity } from './capacity.ts';
import { StatusError, statusOf } from './status.ts';
import { messagesOf, send } from './transport.ts';

type GrpcCall = ServerUnaryCall<Buffer, Uint8Array> | ServerDuplexStream<Buffer, Uint8Array>;
type Refusal = { code: status; details: string };

/** During a shutdown, a stream that sends nothing for this long is not waited for. */
const QUIET_MILLISECONDS = 2000;

const callSeconds = histogram('trixel.rpc.seconds', 'Time from the start of a gRPC call to its status.');

const shuttingDown = () => new StatusError(status.UNAVAILABLE, 'the server is shutting down');

function refusalFor(error: unknown, method: string): Refusal {
  const code = statusOf(error);
  if (code === status.INTERNAL) log.error({ method, err: error }, 'a call failed');
  else log.debug({ method, code: status[code], cause: messageOf(error) }, 'a call was refused');
  return { code, details: messageOf(error) };
}

export class OpenCalls {
  readonly #calls = new Set<AbortController>();
  readonly #draining = new AbortController();
  readonly #capacity = new Capacity({
    refused: (method) => callSeconds.record(0, { method, code: 'RESOURCE_EXHAUSTED' }),
    ended: () => this.#onEnd(),
  });
  /** Refuses calls past the server's capacity. It must be the first interceptor. */
  readonly admission: ServerInterceptor = this.#capacity.interceptor;
  #onEnd = () => {};

  constructor() {
    setMaxListeners(0, this.#draining.signal);
  }

  unary(method: string, handler: UnaryHandler): handleUnaryCall<Buffer, Uint8Array> {
    return async (grpcCall, reply) => {
      let response: Uint8Array | undefined;
      const refusal = await this.#run(method, grpcCall, async (call) => {
        response = await handler(grpcCall.request, call);
      });
      reply(refusal ?? null, response);
    };
  }

  streaming(method: string, handler: StreamHandler): handleBidiStreamingCall<Buffer, Uint8Array> {
    return async (stream) => {
      const refusal = await this.#run(method, stream, async (call, sent) => {
        const reading = new AbortController();
        const stopReading = () => reading.abort(call.signal.reason ?? shuttingDown());
        let waiting = false;
        let quiet: NodeJS.Timeout | undefined;
        const timeQuiet = () => {
          clearTimeout(quiet);
          if (waiting && call.draining.aborted) quiet = setTimeout(stopReading, QUIET_MILLISECONDS).unref();
        };
        call.signal.addEventListener('abort', stopReading);
        call.draining.addEventListener('abort', timeQuiet);
        const requests = messagesOf(stream, reading.signal, (now) => {
          waiting = now;
          timeQuiet();
        });
        try {
          for await (const response of handler(requests, call)) {
            await send(stream, response, call.signal);
            sent();
          }
        } finally {
          call.draining.removeEventListener('abort', timeQuiet);
          stopReading();
        }
      });
      if (stream.cancelled) return;
      if (refusal) stream.emit('error', refusal);
      else stream.end();
    };
  }

  /** Settles when no call is open. Those still open after `milliseconds` are ended as UNAVAILABLE. */
  async drain(milliseconds: number): Promise<void> {
    this.#draining.abort(shuttingDown());
    await new Promise<void>((resolve) => {
      const limit = setTimeout(resolve, milliseconds);
      this.#onEnd = () => {
        if (this.#calls.size + this.#capacity.unaryCalls === 0) resolve(clearTimeout(limit));
      };
      this.#onEnd();
    });
    for (const call of this.#calls) call.abort(shuttingDown());
  }

  async #run(
    method: string,
    grpcCall: GrpcCall,
    work: (call: Call, sent: () => void) => Promise<void>,
  ): Promise<Refusal | undefined> {
    const started = performance.now();
    const deadline = Number(grpcCall.getDeadline());
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    const share = this.#capacity.handling(grpcCall.metadata);
    const cancel = () => {
      if (share.refusal()) return controller.abort(share.refusal());
      const code = Date.now() >= deadline ? status.DEADLINE_EXCEEDED : status.CANCELLED;
      controller.abort(new StatusError(code, 'the caller is no longer waiting'));
    };
    grpcCall.once('cancelled', cancel);
    this.#calls.add(controller);

    let refusal: Refusal | undefined;
    const parent = grpcCall.metadata.getMap() as Record<string, string>;
    await traced(method, { kind: 'server', parent, attributes: { 'rpc.system': 'grpc' } }, async () => {
      try {
        await work({ signal: controller.signal, draining: this.#draining.signal, deadline }, share.sent);
      } catch (error) {
        // Inside the span, so that the log names the trace.
        refusal = refusalFor(controller.signal.reason ?? error, method);
        throw error;
      }
    }).catch(() => {});

    // grpc-js ends every call with this event. After a refusal it stops the work that is still under way.
    if (!refusal) grpcCall.off('cancelled', cancel);
    callSeconds.record((performance.now() - started) / 1000, { method, code: status[refusal?.code ?? status.OK] });
    share.ended();
    this.#calls.delete(controller);
    this.#onEnd();
    return refusal;
  }
}
