import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../test/support/cli.ts';
import { sharedFolder } from './shared-folder.ts';

test('with no folder nothing is shared, and a folder that is withheld may hold the store', async () => {
  await expect(sharedFolder(undefined, []).open('store://a')).rejects.toThrow('unless --store names one');
  const secrets = folderWith({ 'store/a': 'text', 'store/b/c': '' });
  const shared = sharedFolder(join(secrets, 'store'), [secrets]);
  expect((await shared.open('store://a')).size).toBe(4);
  await expect(shared.create('store://b')).rejects.toThrow('it is not a file');
});
