import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openSnapshot } from '../../core/index/snapshot.ts';
import { arraysIn, decodeParcel } from '../../core/parcel.ts';
import { packageFile } from '../../services/runtime/package.ts';
import { fuzz } from '../support/fuzz.ts';

test('fuzzing: no changed snapshot opens', async () => {
  const snapshots = ['planar', 'spherical'].map((edges) =>
    readFileSync(packageFile(`core/index/fixtures/version-1-${edges}.snapshot`)),
  );
  await fuzz(snapshots, 500, async (bytes, sample) => {
    await openSnapshot(bytes, 'zones');
    expect(bytes.equals(snapshots[sample])).toBe(true);
  });
});

// JetStream's own checksums guard the values in them.
test('fuzzing: checkpoints and the records between processes give no array beyond their own bytes', async () => {
  const records = JSON.parse(readFileSync(packageFile('test/fixtures/streams-version-1.json'), 'utf8'))
    .flatMap(({ messages }) => messages.filter(({ values }) => values['Trixel-Record']))
    .map(({ data }) => Buffer.from(data, 'base64'));
  const refusals = await fuzz(records, 2000, (bytes) => {
    const own = new Uint8Array(new ArrayBuffer(bytes.length + 4096), 0, bytes.length);
    own.set(bytes);
    for (const { byteOffset, byteLength } of arraysIn(decodeParcel(own, 'the checkpoint')))
      expect(byteOffset + byteLength).toBeLessThanOrEqual(bytes.length);
  });
  expect(refusals).not.toEqual([]);
});
