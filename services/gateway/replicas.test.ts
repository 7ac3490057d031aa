import { expect, onTestFinished, test, vi } from 'vitest';
import { PATIENCE } from '../../test/support/mesh.ts';
import { formatAddress } from '../runtime/address.ts';
import { GrpcServer } from '../runtime/grpc/server.ts';
import { aborted } from '../runtime/lifetime.ts';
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

test('a call on a pod that falls silent is answered by another, and later calls keep away from it', async () => {
  const asked = [];
  const woken = new AbortController();
  const addresses = [];
  let silent = '';
  for (const name of ['a', 'b']) {
    const Name = async () => {
      asked.push(name);
      if (name === silent) await aborted(woken.signal);
      return Buffer.from(name);
    };
    const server = new GrpcServer([{ name: 'test.Pod', unary: { Name } }]);
    onTestFinished(() => server.close());
    addresses.push(formatAddress(await server.listen({ host: '127.0.0.1', port: 0 })));
  }
  const replicas = new Replicas('the test');
  onTestFinished(() => {
    woken.abort();
    replicas.setAddresses([]);
  });
  const calls = async (count) => {
    const call = () => replicas.unary('/test.Pod/Name', Buffer.alloc(0), {});
    return (await Promise.all(Array.from({ length: count }, call))).sort().join('');
  };
  replicas.setAddresses(addresses);
  await vi.waitFor(async () => expect(await calls(2)).toBe('ab'), PATIENCE);

  silent = 'a';
  expect(await calls(2)).toBe('bb');
  asked.length = 0;
  expect(await calls(4)).toBe('bbbb');
  expect(asked).not.toContain('a');
});
