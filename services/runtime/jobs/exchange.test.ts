import fc from 'fast-check';
import { expect, test } from 'vitest';
import { memoryFile } from '../../../core/storage.ts';
import { Receiver, Sender } from './exchange.ts';
import { PartStore, storedParts } from './parts.ts';
import { shareBounds } from './shares.ts';

const EXCHANGES = ['left', 'a/b *'];
const RUNS = { seed: 1, numRuns: 60 };

function objectsInMemory() {
  const stored = new Map();
  return {
    open: async (name) => memoryFile(name, stored.get(name)),
    async create(name) {
      const pieces = [];
      return {
        write: async (bytes) => pieces.push(bytes.slice()),
        commit: async () => stored.set(name, Buffer.concat(pieces)),
      };
    },
  };
}

test('each partition receives just what was routed to it, in order, however often the senders spill', () => {
  const sent = fc.tuple(fc.constantFrom(...EXCHANGES), fc.nat(11), fc.float64Array({ maxLength: 9 }));
  const budget = fc.integer({ min: 1, max: 3000 });
  const property = fc.asyncProperty(
    fc.array(fc.array(sent), { maxLength: 3 }),
    budget,
    fc.nat(12),
    async (pods, bytes, cut) => {
      const objects = objectsInMemory();
      const spills = [];
      for (const [pod, parcels] of pods.entries()) {
        const sender = new Sender(objects, `scan-${pod}`, bytes);
        for (const [exchange, partition, values] of parcels)
          await sender.route({ exchange, partition, parcel: { values } });
        spills.push(...(await sender.finish()));
      }
      const receiver = new Receiver(objects, spills, 12, bytes);
      const shares = [receiver.until(cut), receiver.until(12)];
      for (let partition = 0; partition < 12; partition++) {
        for (const exchange of EXCHANGES) {
          const routed = pods.flat().filter(([name, to]) => name === exchange && to === partition);
          const received = await shares[partition < cut ? 0 : 1](exchange, partition);
          expect(received).toEqual(routed.map(([, , values]) => ({ values })));
        }
      }
    },
  );
  return fc.assert(property, RUNS);
});

test('a sender stores its parcels as it goes, and holds no more than its budget', async () => {
  const sender = new Sender(objectsInMemory(), 'scan-0', 10_000);
  for (let count = 0; count < 100; count++)
    await sender.route({ exchange: 'points', partition: count % 3, parcel: new Uint8Array(1000) });
  const sizes = (await sender.finish()).map(({ offsets }) => offsets.at(-1));
  expect(sizes).toHaveLength(10);
  expect(Math.max(...sizes)).toBeLessThan(12_000);
});

test('parts come back as they were added, across objects', () => {
  const part = fc.record({ bytes: fc.uint8Array(), note: fc.record({ rows: fc.nat() }) }, { requiredKeys: ['bytes'] });
  const property = fc.asyncProperty(fc.array(part), fc.integer({ min: 1, max: 500 }), async (parts, objectBytes) => {
    const objects = objectsInMemory();
    const writer = new PartStore(objects, 'scan-0', objectBytes);
    for (const one of parts) await writer.add(one);
    const found = [];
    for await (const one of storedParts(objects, await writer.finish())) found.push(one);
    expect(found).toEqual(parts);
  });
  return fc.assert(property, RUNS);
});

test('shares cover the list in order, and none passes the mean by more than one item', () => {
  const property = fc.property(
    fc.array(fc.nat(1000), { maxLength: 40 }),
    fc.integer({ min: 1, max: 9 }),
    (weights, pods) => {
      const sum = (list) => list.reduce((total, weight) => total + weight, 0);
      const bounds = shareBounds(weights, pods);
      const shares = Array.from({ length: pods }, (_, pod) => weights.slice(bounds[pod], bounds[pod + 1]));
      expect(shares.flat()).toEqual(weights);
      expect(Math.max(...shares.map(sum))).toBeLessThanOrEqual(sum(weights) / pods + Math.max(0, ...weights));
    },
  );
  fc.assert(property, RUNS);
});
