import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packageFile } from '../services/runtime/package.ts';
import { folderWith } from './support/cli.ts';
import { tool } from './support/tools.ts';

const from = (path) => `export { it } from '${path}';\n`;

test('the linter refuses each import that points up, and a cycle', async () => {
  const wrong = {
    'core/services.ts': from('../services/it.ts'),
    'core/later.ts': "export const it = () => import('../cli/it.ts');\n",
    'core/nats.ts': "export type { NatsConnection } from 'nats';\n",
    'core/grpc.ts': from('@grpc/grpc-js'),
    'core/package.ts': from('../index.ts'),
    'core/support.ts': from('../test/support/it.ts'),
    'core/one.ts': from('./other.ts'),
    'core/other.ts': from('./one.ts'),
    'services/operator.ts': from('../operator/it.ts'),
    'services/kubernetes.ts': from('@kubernetes/client-node'),
    'operator/cli.ts': from('../cli/it.ts'),
  };
  const right = { 'cli/down.ts': from('../operator/it.ts'), 'services/down.ts': from('../core/it.ts') };
  const cwd = folderWith({ ...wrong, ...right, 'biome.json': readFileSync(packageFile('biome.json')) });
  const flags = ['lint', '--vcs-enabled=false', '--colors=off'];
  const said = await tool(packageFile('node_modules/.bin/biome'), flags, { cwd }).catch(({ message }) => message);
  const refused = said.match(/^\S+\.ts(?=:\d+:\d+ lint\/\w+\/(noRestrictedImports|noImportCycles))/gm);
  expect(refused.sort()).toEqual(Object.keys(wrong).sort());
});
