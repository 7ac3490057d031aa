// The seam between the calls that record and the OpenTelemetry SDK, which is loaded only when something is exported.

export type Attributes = Readonly<Record<string, string | number | boolean>>;

/** W3C trace context, as it travels in gRPC metadata and NATS headers. */
export type TraceHeaders = Readonly<Record<string, string | undefined>>;

export interface InstrumentSpec {
  readonly type: 'counter' | 'histogram' | 'gauge';
  readonly name: string;
  readonly description: string;
}

export type Recorder = (value: number, attributes?: Attributes) => void;

export interface SpanOptions {
  /** The caller's trace context. If it names no trace, the span joins the active one. */
  readonly parent?: TraceHeaders;
  readonly kind?: 'server' | 'client' | 'producer' | 'consumer' | 'internal';
  readonly attributes?: Attributes;
}

export interface Tracer {
  traced<T>(name: string, options: SpanOptions, work: () => Promise<T>): Promise<T>;
  headers(): Record<string, string>;
  ids(): { trace_id: string; span_id: string } | undefined;
}

export const backend: { recorderFor?: (spec: InstrumentSpec) => Recorder; tracer?: Tracer } = {};
