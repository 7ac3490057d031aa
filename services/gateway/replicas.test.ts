import { expect, onTestFinished, test, vi } from 'vitest';
import { PATIENCE } from '../../test/support/mesh.ts';
import { GrpcServer } from '../runtime/grpc/server.ts';
import { Replicas } from './replicas.ts';

test('calls spread evenly over the addresses of a name, new ones included, and outlast a failure of DNS', async () => {
  // Two pods on one port need two addresses, and Linux has all of 127/8 on loopback.
  let port = 0;
  for (const host of ['127.0.0.1', '127.0.0.2']) {
    const server = new GrpcServer([{ name: 'test.Pod', unary: { Host: async () => Buffer.from(host) } }]);
    onTestFinished(() => server.close());
    ({ port } = await server.listen({ host, port }));
  }
  let records = ['127.0.0.1'];
  const resolve = vi.fn(async () => records ?? Promise.reject(new Error('EAI_AGAIN')));
  const replicas = new Replicas('the test', undefined, resolve);
  onTestFinished(() => replicas.setAddresses([]));
  const fourCalls = async () => {
    const hosts = [];
    while (hosts.length < 4) hosts.push(String(await replicas.unary('/test.Pod/Host', Buffer.alloc(0), {})));
    return hosts
      .map((host) => host.at(-1))
      .sort()
      .join('');
  };

  replicas.setAddresses([`zones.test:${port}`]);
  await vi.waitFor(async () => expect(await fourCalls()).toBe('1111'), PATIENCE);
  records = ['127.0.0.1', '127.0.0.2'];
  await vi.waitFor(async () => expect(await fourCalls()).toBe('1122'), PATIENCE);
  records = undefined;
  resolve.mockClear();
  await vi.waitFor(() => fourCalls().then(() => expect(resolve).toHaveBeenCalled()), PATIENCE);
  expect(await fourCalls()).toBe('1122');
});
