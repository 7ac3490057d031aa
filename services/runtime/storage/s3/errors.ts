// S3's own text can quote a key id or a signature, so a failure is told in our words and keeps no cause.
import type { S3ServiceException } from '@aws-sdk/client-s3';
import { type ErrorKind, TrixelError } from '../../../../core/errors.ts';

/** The permission that a request needs. */
export type Action = 'GetObject' | 'PutObject' | 'DeleteObject' | 'ListBucket' | 'AbortMultipartUpload';

type Failure = Partial<S3ServiceException & NodeJS.ErrnoException>;
type Cause = readonly [kind: ErrorKind, text: string];

export const CHANGED = 'the file changed while it was being read';

const REFUSED: Cause = ['input', 'S3 does not accept the credentials'];
const WRONG_REGION: Cause = ['input', "the bucket is in another region; set AWS_REGION to the bucket's"];
const EXPIRED: Cause = ['unavailable', 'the credentials have expired'];

const CAUSES: Readonly<Record<string, Cause>> = {
  NoSuchKey: ['not-found', 'no such object'],
  // Callers read `not-found` as a file that is merely absent, and go on.
  NoSuchBucket: ['input', 'no such bucket'],
  NoSuchUpload: ['unavailable', 'its upload was aborted by someone else'],
  PreconditionFailed: ['input', CHANGED],
  InvalidObjectState: ['input', 'the object is archived; restore it first'],
  InvalidAccessKeyId: REFUSED,
  InvalidToken: REFUSED,
  SignatureDoesNotMatch: REFUSED,
  ExpiredToken: EXPIRED,
  PermanentRedirect: WRONG_REGION,
  AuthorizationHeaderMalformed: WRONG_REGION,
  IllegalLocationConstraintException: WRONG_REGION,
  RequestTimeTooSkewed: ['unavailable', "this machine's clock is too far from that of S3"],
  RequestTimeout: ['unavailable', 'S3 gave up waiting for the upload'],
  SlowDown: ['unavailable', 'S3 is throttling requests'],
};

export const statusOf = (error: unknown): number | undefined => (error as Failure).$metadata?.httpStatusCode;

const nameOf = ({ code, name }: Failure): string => (code ?? name ?? 'Error').replace(/[^\w.]/g, '').slice(0, 60);

function causeOf(error: Failure, action: Action): Cause {
  const name = nameOf(error);
  if (Object.hasOwn(CAUSES, name)) return CAUSES[name];
  const status = statusOf(error);
  if (status === 403) return ['input', `access denied; it needs s3:${action}`];
  if (status === 301) return WRONG_REGION;
  if (status === undefined || status < 300) return ['unavailable', `the connection to S3 failed (${name})`];
  return [status >= 500 || status === 429 ? 'unavailable' : 'input', `S3 answered ${status} ${name}`];
}

export function failureOf(error: unknown, uri: string, action: Action): TrixelError {
  if (error instanceof TrixelError) return error;
  const [kind, text] = causeOf(error as Failure, action);
  return new TrixelError(kind, `${uri}: ${text}`);
}

export function credentialsFailure(error: Failure, uri: string): TrixelError {
  const text =
    error.name === 'CredentialsProviderError'
      ? 'no AWS credentials were found in the environment, a profile or a role'
      : `the role was not granted (${nameOf(error)})`;
  return new TrixelError('unavailable', `${uri}: ${text}`);
}
