import { quoted, TrixelError } from '../../../../core/errors.ts';

export interface Place {
  readonly bucket: string;
  readonly key: string;
}

export const uriOf = ({ bucket, key }: Place): string => `s3://${bucket}/${key}`;

/** Leaves out ARNs, and the aliases that end like `--x-s3`: with either, a uri would choose the endpoint. */
const BUCKET = /^(?!.*--[a-z]+-s3$)[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/;
const CREDENTIALS = /^[^/]*:[^@]*@|[?&](x-amz-[a-z-]+|awsaccesskeyid|signature)=/i;

export function placeOf(uri: string): Place {
  const rest = uri.slice('s3://'.length);
  if (CREDENTIALS.test(rest)) {
    throw new TrixelError('usage', 'an s3:// uri takes no key or signature; credentials come from the environment');
  }
  const [bucket, ...parts] = rest.split('/');
  if (!BUCKET.test(bucket)) throw new TrixelError('usage', `${uri}: ${quoted(bucket)} is not the name of a bucket`);
  // S3 takes these as they stand, but a proxy in front of it may follow them.
  if (parts.includes('..') || parts.includes('.')) {
    throw new TrixelError('usage', `${uri}: a uri may not hold "." or ".."`);
  }
  return { bucket, key: parts.join('/') };
}
