// usage: run.mjs [--long] [NAME,…]      runs every NAME.bench.mjs (with --long, NAME.long.mjs), or those named
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';

const long = process.argv[2] === '--long';
const only = process.argv[long ? 3 : 2];
const ending = long ? '.long.mjs' : '.bench.mjs';
const known = readdirSync(new URL('.', import.meta.url)).flatMap((file) =>
  file.endsWith(ending) ? file.slice(0, -ending.length) : [],
);
const names = only ? only.split(',') : known;
const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`there is no benchmark called ${unknown}; there are ${known.join(', ')}`);
  process.exit(2);
}

// With this set, every start of Node reads a bundle of certificates that no benchmark uses.
delete process.env.NODE_EXTRA_CA_CERTS;
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(2)}`,
);
for (const name of names) await (await import(`./${name}${ending}`)).default();
