import type { Output } from '../../../core/api/spatial-query.ts';
import type { AnswerRows, AnswerShape, Part } from '../../../core/formats/output/format.ts';
import { outputFormat } from '../../../core/formats/output/formats.ts';
import { PartQueue, PartWriter } from '../../../core/queries/answer.ts';
import type { FileWriter, Storage } from '../../../core/storage.ts';

export interface AnswerFile {
  /** Call it for one part at a time. */
  add(part: Part): Promise<void>;
  commit(): Promise<void>;
}

/** Gzip members can follow one another, so each piece is compressed by itself. */
async function gzipping(file: FileWriter): Promise<FileWriter['write']> {
  const [{ gzip }, { promisify }] = await Promise.all([import('node:zlib'), import('node:util')]);
  return async (bytes) => file.write(await promisify(gzip)(bytes, { level: 3 }));
}

/** Joins parts into `file`. Nothing is written before the first, so a run that fails early prints no header. */
export async function answerFile(file: FileWriter, shape: AnswerShape, output: Output = {}): Promise<AnswerFile> {
  const joiner = (await outputFormat(output, shape)).joiner(shape, { excel: output.excel ?? false });
  const writeBytes = /\.gz$/i.test(output.uri ?? '') ? await gzipping(file) : (bytes: Uint8Array) => file.write(bytes);
  let started = false;
  const write = async (pieces: () => Uint8Array[]) => {
    const start = started ? [] : joiner.start();
    started = true;
    for (const bytes of [...start, ...pieces()]) if (bytes.length > 0) await writeBytes(bytes);
  };
  return {
    add: (part) => write(() => joiner.add(part)),
    async commit() {
      await write(() => joiner.finish());
      await file.commit();
    },
  };
}

/** Writes rows that this thread makes as a whole output. */
export async function writeAnswer(
  storage: Storage,
  output: Output,
  shape: AnswerShape,
  blocks: Iterable<AnswerRows> | AsyncIterable<AnswerRows>,
): Promise<void> {
  const format = await outputFormat(output);
  const file = await storage.create(output.uri ?? '-');
  try {
    const answer = await answerFile(file, shape, output);
    const parts = new PartWriter((sink) => format.encoder(shape, { excel: output.excel ?? false }, sink));
    const queue = new PartQueue(answer.add);
    for await (const rows of blocks) {
      const before = queue.written;
      await parts.write(rows, queue.add);
      // One part is written while the next is made.
      if (queue.written !== before) await before;
    }
    await parts.flush(queue.add);
    await queue.written;
    await answer.commit();
  } catch (error) {
    await file.abort();
    throw error;
  }
}
