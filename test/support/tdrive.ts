import { readFileSync } from 'node:fs';
import { reference } from './reference.ts';

/** How many of the sample's 250 taxis are taken. test/faults takes them all. */
export const TAXIS = Number(process.env.TRIXEL_TAXIS ?? 40);

/** Their `fixes` in the file's order, which is by taxi, and `csvOf` some of those as the file has them. */
export function readTaxis() {
  const [names, ...lines] = readFileSync(reference('tdrive/tdrive-taxis-1-250.csv'), 'utf8').trim().split(/\r?\n/);
  const fixes = lines
    .filter((line) => Number.parseInt(line, 10) <= TAXIS)
    .map((line) => {
      const [id, time, lon, lat] = line.split(',');
      return { id, time: Date.parse(`${time}Z`), lon: Number(lon), lat: Number(lat), line };
    });
  return { fixes, csvOf: (some) => [names, ...some.map(({ line }) => line), ''].join('\n') };
}
