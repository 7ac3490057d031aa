// Writes the descriptors that reflection serves. They are committed, so that installing Trixel needs no buf.
// usage: descriptors.mjs [FILE]
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { protoPath } from 'grpc-health-check';

const root = fileURLToPath(new URL('..', import.meta.url));
const build = (folder, ...flags) =>
  execFileSync(join(root, 'node_modules/.bin/buf'), ['build', folder, '--as-file-descriptor-set', '-o', '-', ...flags]);

// Two descriptor sets, end to end, are one.
const sets = [build(join(root, 'proto')), build(join(protoPath, '../../..'), '--exclude-source-info')];
writeFileSync(process.argv[2] ?? join(root, 'proto/generated/descriptors.binpb'), Buffer.concat(sets));
