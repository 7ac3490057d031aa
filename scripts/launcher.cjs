// Copied to dist/, where it starts the command or a worker thread from the bundle. The build leaves V8's bytecode for
// the usual paths beside it, which spares two fifths of a small job's time. Any other Node compiles as it goes.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const bundle = join(__dirname, 'bundle.cjs');
const cache = join(__dirname, `bundle.${process.arch}-${process.versions.v8}.cache`);

const script = new Script(`(function (module, require, __filename) {${readFileSync(bundle, 'utf8')}\n})`, {
  filename: bundle,
  cachedData: existsSync(cache) ? readFileSync(cache) : undefined,
});
const loaded = {};
script.runInThisContext()(loaded, require, bundle);

exports.launch = (entry) => loaded.exports[entry]();
exports.saveBytecode = () => writeFileSync(cache, script.createCachedData());
