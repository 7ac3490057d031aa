// V8 optimises the code that passes batches between kernels after about a thousand batches. In a run of a second or
// two that costs a tenth of the time, and gains nothing.

/** In bytes of bytecode run. Only the V8 of Node 20 counts in this way; later ones count calls. */
const USUAL_BUDGET = 67_584;
const RAISED_BUDGET = 1_000_000;

let budget = USUAL_BUDGET;

/** It holds for the whole process. A thread that starts while it is set cannot use stored bytecode, and is slow to. */
export function optimiseLater(later: boolean): void {
  const wanted = later ? RAISED_BUDGET : USUAL_BUDGET;
  if (wanted === budget || !process.versions.v8.startsWith('11.')) return;
  budget = wanted;
  process.getBuiltinModule('node:v8').setFlagsFromString(`--interrupt-budget=${budget}`);
}
