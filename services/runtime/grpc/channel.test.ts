import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Channel } from './channel.ts';

test('a connection that is never answered is given up, and the next call makes another', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const silent = createServer((socket) => sockets.push(socket)).listen(0, '127.0.0.1');
  const sockets = [];
  await once(silent, 'listening');
  const channel = new Channel(`127.0.0.1:${silent.address().port}`);
  onTestFinished(() => {
    channel.close();
    silent.close();
    for (const socket of sockets) socket.destroy();
  });
  for (const count of [1, 2]) {
    const call = channel.unary('/test.Pod/Name', Buffer.alloc(0));
    await once(silent, 'connection');
    vi.advanceTimersByTime(5000);
    await expect(call).rejects.toThrow(/cannot reach .* \(no answer\)/);
    expect(sockets).toHaveLength(count);
  }
});
