import { backend, type SpanOptions } from './backend.ts';

/** Runs `work` in a span, which records its failure. */
export function traced<T>(name: string, options: SpanOptions, work: () => Promise<T>): Promise<T> {
  return backend.tracer ? backend.tracer.traced(name, options, work) : work();
}

/** What to send with a call or a message so that its receiver joins the active trace. */
export function traceHeaders(): Record<string, string> {
  return backend.tracer?.headers() ?? {};
}
