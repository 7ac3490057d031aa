import { quoted, TrixelError } from '../../../core/errors.ts';

const MOST_NAME_BYTES = 512;

/** A name must mean the same file in a bucket and in a folder, and must be neither hidden nor a glob. */
export function checkObjectName(name: string): string {
  const fits =
    Buffer.byteLength(name) <= MOST_NAME_BYTES &&
    !/[\p{Cc}\\*?[\]{}]/u.test(name) &&
    name.split('/').every((part) => /^[^.]/.test(part));
  if (fits) return name;
  throw new TrixelError(
    'usage',
    `${quoted(name)} cannot name a stored file: use a relative path of up to ${MOST_NAME_BYTES} bytes, with no part that starts with a dot and none of \\ * ? [ ] { }`,
  );
}
