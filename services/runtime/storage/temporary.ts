import { rmSync } from 'node:fs';

const paths = new Set<string>();
const remove = (path: string): void => rmSync(path, { recursive: true, force: true });
const removeAll = (): void => paths.forEach(remove);

/** Removes the file or folder when the process exits, or sooner when the function that this gives is called. */
export function removeAtExit(path: string): () => void {
  if (paths.size === 0) process.on('exit', removeAll);
  paths.add(path);
  return () => {
    remove(path);
    if (paths.delete(path) && paths.size === 0) process.off('exit', removeAll);
  };
}
