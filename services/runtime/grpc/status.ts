import { status } from '@grpc/grpc-js';
import { type ErrorKind, TrixelError } from '../../../core/errors.ts';

const CODES: Record<ErrorKind, status> = {
  usage: status.INVALID_ARGUMENT,
  input: status.INVALID_ARGUMENT,
  limit: status.RESOURCE_EXHAUSTED,
  'not-found': status.NOT_FOUND,
  unavailable: status.UNAVAILABLE,
};

/** No kind stands for these, and trying again would not help. */
const LASTING = [status.OUT_OF_RANGE, status.UNAUTHENTICATED, status.PERMISSION_DENIED];

/** A failure with an exact gRPC status: one that a server sent, or one that no kind of error stands for. */
export class StatusError extends TrixelError {
  readonly code: status;

  constructor(code: status, message: string, options?: ErrorOptions) {
    const kind = (Object.keys(CODES) as ErrorKind[]).find((kind) => CODES[kind] === code);
    super(kind ?? (LASTING.includes(code) ? 'input' : 'unavailable'), message, options);
    this.code = code;
  }
}

export function statusOf(error: unknown): status {
  if (error instanceof StatusError) return error.code;
  return error instanceof TrixelError ? CODES[error.kind] : status.INTERNAL;
}
