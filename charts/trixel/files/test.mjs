// `helm test`: asks the gateway about a point inside the test's region and one outside it.
import { deepEqual } from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'trixel';

const [address, index, secrets, name] = process.argv.slice(1);
const client = await connect(address, {
  tls: existsSync(`${secrets}/test`) && { dir: `${secrets}/test`, name: name || undefined },
  tokenFile: [`${secrets}/tokens/read-only`, `${secrets}/tokens/read-write`].find(existsSync),
});
const ask = () => client.classify(index, { lon: [2.35, -0.13], lat: [48.85, 51.51] }, { timeout: 10_000 });

let answer;
let said;
while (!answer) {
  try {
    answer = await ask();
  } catch ({ message }) {
    // The index is still being built. The pod's deadline ends the wait.
    if (message !== said) console.log(`waiting: ${message}`);
    said = message;
    await sleep(1000);
  }
}
client.close();

deepEqual(
  Array.from(answer.regions, (place) => answer.regionIds[place]),
  ['paris', undefined],
);
console.log('the answer is right');
