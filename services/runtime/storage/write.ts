import type { Storage } from '../../../core/storage.ts';

/** The file appears with all of the pieces, or not at all. */
export async function writeWhole(
  storage: Pick<Storage, 'create'>,
  uri: string,
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  const writer = await storage.create(uri);
  try {
    for await (const piece of pieces) await writer.write(piece);
    await writer.commit();
  } catch (error) {
    await writer.abort().catch(() => {});
    throw error;
  }
}
