import { expect } from 'vitest';
import { cellText } from '../../core/formats/columns.ts';
import { ByteSink } from '../../core/formats/output/byte-sink.ts';
import { outputFormat } from '../../core/formats/output/formats.ts';
import { openPoints, pointReader } from '../../core/formats/points/open.ts';
import { RowError } from '../../core/formats/points/row-error.ts';
import { memoryFile } from '../../core/storage.ts';
import { fuzz } from './fuzz.ts';

const allocate = (length) => new Uint8Array(length);

async function opened(content, { input = {}, first, warn = () => {} }) {
  const file = content.uri ? content : memoryFile('points', content);
  return openPoints(file, input, { warn, first });
}

async function* batchesOf(points, { span, warn = () => {}, chunks = [] }) {
  const { layout } = points;
  const columns = [...layout.columns, ...(layout.inner ?? [])].map((_, index) => index);
  const format = await pointReader(layout.format);
  let before = 0;
  for await (const chunk of points.chunks({ columns, count: true, span, allocate })) {
    chunks.push({ start: chunk.start, end: chunk.end, ...chunk.size });
    const batches = format.decode(structuredClone(layout), structuredClone(chunk.data), { warn });
    let rows = 0;
    let next = await batches.next();
    for (; !next.done; next = await batches.next()) {
      rows += next.value.length;
      yield { batch: next.value, before };
    }
    expect(chunk.size).toEqual({ rows, places: next.value });
    before += next.value;
  }
}

/** Reads a file, given as content or as a StoredFile. `columns` has each column's text by name. */
export async function readPointFile(content, options = {}) {
  const warnings = [];
  const warn = (message) => warnings.push(message);
  const points = await opened(content, { ...options, warn });
  const { layout } = points;
  const read = { layout, warnings, chunks: [], lon: [], lat: [], faults: [] };
  const texts = layout.columns.map(() => []);
  for await (const { batch, before } of batchesOf(points, { ...options, warn, chunks: read.chunks })) {
    for (const [index, cells] of texts.entries()) {
      const column = batch.column(index);
      for (let row = 0; row < batch.length; row++) cells.push(cellText(column, row));
    }
    read.lon.push(...batch.lon);
    read.lat.push(...batch.lat);
    for (let row = 0; row < batch.length; row++)
      if (Number.isNaN(batch.lon[row] + batch.lat[row]))
        read.faults.push(`${before + batch.place(row) + 1}: ${batch.fault(row)}`);
  }
  const names = [...layout.columns, ...(layout.inner ?? [])].map(({ name }) => name);
  return {
    ...read,
    positions: read.lon.map((lon, row) => [lon, read.lat[row]]),
    columns: Object.fromEntries(texts.map((cells, index) => [names[index], cells])),
    roles: Object.fromEntries(Object.entries(layout.roles).map(([role, index]) => [role, names[index]])),
  };
}

/** The bytes of an answer, with a part for each block of rows. */
export async function writtenAnswer(name, shape, blocks) {
  const format = await outputFormat({ format: name });
  const joiner = format.joiner(shape, {});
  const pieces = joiner.start();
  for await (const rows of blocks) {
    const sink = new ByteSink();
    const encoder = format.encoder(shape, {}, sink);
    encoder.add(rows);
    const note = encoder.finish();
    pieces.push(...joiner.add({ bytes: sink.written(), note }));
  }
  return Buffer.concat([...pieces, ...joiner.finish()]);
}

/** A file's rows as an answer in another format; just `rows` of each batch, if given. */
export async function converted(content, name, { rows, ...options } = {}) {
  const points = await opened(content, options);
  async function* blocks() {
    for await (const { batch } of batchesOf(points, options))
      yield { length: (rows ?? batch).length, input: { batch, rows: rows && Uint32Array.from(rows) }, columns: [] };
  }
  return writtenAnswer(name, { input: options.first ?? points.layout, columns: [] }, blocks());
}

/** Each damaged copy of a file is read, or refused with its name or, by a RowError, its place. */
export async function expectDamageNamed(content, { trials, input }) {
  const refusals = await fuzz([content], trials, (bytes) => converted(bytes, 'jsonl', { input }));
  expect(refusals).not.toEqual([]);
  for (const error of refusals) if (!(error instanceof RowError)) expect(error.message).toMatch(/^points[:,] /);
}
