import { join } from 'node:path';
import { test } from 'vitest';

const folder = process.env.TRIXEL_DATA;

/** A file of the reference data, which is not ours to keep in the repository. */
export const reference = (path) => join(folder ?? '', path);

/** A test on the reference data. Without TRIXEL_DATA it is reported as not run, with the reason. */
export function referenceTest(name, body) {
  test(name, async (context) => {
    if (folder) return body(context);
    console.warn(`not run, as TRIXEL_DATA does not name the reference data: ${name}`);
    context.skip('TRIXEL_DATA is not set');
  });
}
