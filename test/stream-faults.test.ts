import { test } from 'vitest';
import { startNats } from './support/nats.ts';
import { drill } from './support/stream-drill.ts';

test('no result is lost, doubled or changed when each process, and NATS, is killed', { timeout: 400_000 }, async () => {
  await drill(await startNats(), { seed: 1, passes: 1, duplicateWindow: 1000 });
});
