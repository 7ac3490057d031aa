// What a gRPC service is to the server. Messages are bytes, so each service decides how far to decode them.

export interface Call {
  /** Aborts when the caller leaves or its deadline passes. */
  readonly signal: AbortSignal;
  /** Aborts when the server starts to shut down. A stream that has no end of its own should then throw its reason. */
  readonly draining: AbortSignal;
  /** Milliseconds since the epoch, or Infinity. */
  readonly deadline: number;
}

export type UnaryHandler = (request: Buffer, call: Call) => Promise<Uint8Array>;

/** For a method that streams in either direction or both. */
export type StreamHandler = (requests: AsyncIterable<Buffer>, call: Call) => AsyncIterable<Uint8Array>;

/** A handler refuses a call by throwing a TrixelError, whose kind decides the status, or a StatusError. */
export interface Implementation {
  /** The service's full name, such as `trixel.v1.ClassifierService`. */
  readonly name: string;
  readonly unary?: Readonly<Record<string, UnaryHandler>>;
  readonly streaming?: Readonly<Record<string, StreamHandler>>;
  /** Called once the last call has ended. */
  close?(): Promise<void>;
}
