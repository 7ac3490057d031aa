import { expect, onTestFinished, test, vi } from 'vitest';
import { startNats } from '../../test/support/nats.ts';
import { BACKLOG_BYTES, PIECE_BYTES, RecordReader, RecordWriter, Slot, START } from './records.ts';

async function newChannel() {
  const nats = await (await startNats()).connect();
  await nats.jsm.streams.add({ name: 'work', subjects: ['work.>'], storage: 'memory' });
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  return { nats, stream: 'work', subject: 'work.a', signal: stop.signal };
}

const large = (pieces, fill) => new Uint8Array((pieces - 0.5) * PIECE_BYTES).fill(fill);

async function next(reader) {
  for (;;) {
    const record = await reader.next(1000);
    if (record) return record;
  }
}

/** As if its writer had died before the last piece. */
async function cutShort({ nats }) {
  await nats.jsm.streams.deleteMessage('work', (await nats.jsm.streams.info('work')).state.last_seq, false);
}

test('a record that was never finished is written again, and read once', async () => {
  const channel = await newChannel();
  const first = await RecordWriter.open(channel);
  await first.send(1, 'one');
  await first.send(5, large(3, 5));
  await cutShort(channel);
  const second = await RecordWriter.open(channel);
  expect(second.position).toBe(1);
  await second.send(4, large(2, 4));
  await expect(first.send(6, 'from the writer that was replaced')).rejects.toThrow('wrong last sequence');

  const reader = new RecordReader(channel, START);
  expect((await next(reader)).value).toBe('one');
  const { position, value } = await next(reader);
  expect([position, Buffer.compare(value, large(2, 4))]).toEqual([4, 0]);
  await reader.trim(reader.cursor);
  await second.send(7, 'seven');
  await expect(next(new RecordReader(channel, START))).rejects.toThrow('trimmed before this process had read them');
});

test('a checkpoint that was never finished leaves the one before, and a replaced process cannot save', async () => {
  const channel = await newChannel();
  const { slot, saved } = await Slot.open(channel);
  expect(saved).toBeUndefined();
  for (const state of ['old', 'kept']) await slot.save(state);
  await (await RecordWriter.open(channel)).append(3, large(3, 1));
  await cutShort(channel);
  const again = await Slot.open(channel);
  expect(again.saved).toBe('kept');
  await again.slot.save('new');
  await expect(slot.save('stale')).rejects.toThrow('wrong last sequence');
  expect((await channel.nats.jsm.streams.info('work')).state.messages).toBe(1);
});

test('a writer runs further ahead of a reader whose checkpoint is large', async () => {
  const channel = await newChannel();
  const checkpoint = { ...channel, subject: 'work.checkpoint' };
  const { slot } = await Slot.open(checkpoint);
  await slot.save(large(BACKLOG_BYTES / PIECE_BYTES / 3, 0));
  const writer = await RecordWriter.open(channel, checkpoint);
  await writer.send(1, large(BACKLOG_BYTES / PIECE_BYTES + 3, 0));
  await writer.send(2, 'two');
  expect(writer.position).toBe(2);
  expect((await Slot.open(checkpoint)).slot.backlog).toBeGreaterThan(1.3 * BACKLOG_BYTES);
});

test('a writer waits while its reader is far behind', async () => {
  const channel = await newChannel();
  const writer = await RecordWriter.open(channel);
  await writer.send(1, large(BACKLOG_BYTES / PIECE_BYTES + 3, 0));
  const asked = vi.spyOn(channel.nats.jsm.streams, 'getMessage');
  const sending = writer.send(2, 'two');
  await vi.waitFor(() => expect(asked.mock.calls.length).toBeGreaterThan(2), 60_000);
  expect(writer.position).toBe(1);
  await new RecordReader(channel, START).trim({ sequence: writer.sequence });
  await sending;
  expect(writer.position).toBe(2);
});
