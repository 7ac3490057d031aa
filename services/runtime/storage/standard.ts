import { type FileWriter, pipedFile, readerOf, type Storage, type StoredFile } from '../../../core/storage.ts';

let input: StoredFile | undefined;

async function standardInput(): Promise<StoredFile> {
  input ??= pipedFile('standard input', async () => readerOf(process.stdin));
  return input;
}

const standardOutput: FileWriter = {
  write: (bytes) =>
    new Promise((resolve, reject) => process.stdout.write(bytes, (error) => (error ? reject(error) : resolve()))),
  commit: async () => {},
  abort: async () => {},
};

/** The uri `-`. */
export const standardStorage: Storage = {
  open: standardInput,
  list: async () => [await standardInput()],
  create: async () => standardOutput,
};
