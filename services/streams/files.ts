// Reading a file of points on this thread, for `trixel publish` and for the file that a query reads beside its stream.
import type { Input } from '../../core/api/input.ts';
import { inputsOf } from '../../core/api/spatial-query.ts';
import { TrixelError } from '../../core/errors.ts';
import type { Layout } from '../../core/formats/points/format.ts';
import { openPoints, pointReader } from '../../core/formats/points/open.ts';
import { RowError } from '../../core/formats/points/row-error.ts';
import { sharedArray } from '../../core/parcel.ts';
import { CheckedBatch, chooseColumns, refuseOutOfRange } from '../../core/queries/batches.ts';
import type { Needs, PointBatch } from '../../core/queries/stage.ts';
import { type Events, eventsOf, scanNeeds } from '../../core/queries/streams/events.ts';
import { FIXED_NEEDS, fixedPoints } from '../../core/queries/streams/fixed.ts';
import { combineTallies, judgeTally, type Tally } from '../../core/queries/tally.ts';
import type { Storage } from '../../core/storage.ts';
import { spool } from '../runtime/stages/inputs.ts';
import { log } from '../runtime/telemetry/log.ts';
import type { RunningQuery } from './query.ts';

export interface FileBatch {
  readonly batch: PointBatch;
  readonly layout: Layout;
  /** Where a row is, as messages say it. */
  placeOf(row: number): string;
}

/** At the end it warns of the bad rows, and fails if a file has no other. */
export async function* readFile(
  input: Input,
  storage: Storage,
  needs: Needs,
  warn: (message: string) => void,
): AsyncGenerator<FileBatch> {
  const total: Tally = [];
  let firstRow = 0;
  for (const [file, stored] of (await storage.list(input.uri as string)).entries()) {
    const points = await openPoints(stored, input, { warn, spool });
    const { layout } = points;
    const { uri, placeName, columns, inner = [], roles } = layout;
    const choice = chooseColumns(layout, needs, layout);
    const wanted = [...new Set([...choice.wanted, roles.time ?? []].flat())];
    const request = { columns: columns.length + inner.length > 0 ? wanted : [], count: false };
    const reader = await pointReader(layout.format);
    let [place, isStart] = [(layout.placesBefore ?? 0) + 1, true];
    total.push({ file, uri, placeName, rows: 0, bad: 0, examples: [], warnings: [] });
    for await (const chunk of points.chunks({ ...request, allocate: (length) => sharedArray(Uint8Array, length) })) {
      const tally: Tally[number] = { file, uri, placeName, rows: 0, bad: 0, examples: [], warnings: [] };
      const decoded = reader.decode(layout, chunk.data, { warn: (message) => void tally.warnings.push(message) });
      const at = (offset: number) => `${uri}, ${placeName} ${place + offset}`;
      const next = () =>
        decoded.next().catch((error) => {
          throw error instanceof RowError ? new TrixelError(error.kind, `${at(error.place)}: ${error.message}`) : error;
        });
      let step = await next();
      for (; !step.done; step = await next(), isStart = false) {
        if (isStart) refuseOutOfRange(step.value, uri);
        const batch = new CheckedBatch(step.value, firstRow, { layout, choice, needs, input, strict: false }, tally);
        firstRow += batch.length;
        yield { batch, layout, placeOf: (row) => at(batch.place(row)) };
      }
      tally.examples = tally.examples.map((bad) => ({ ...bad, place: place + bad.place }));
      combineTallies(total, [tally]);
      place += step.value;
    }
  }
  for (const warning of judgeTally(total)) warn(warning);
}

export async function readFixed({ spec, storage, name }: RunningQuery, input: number): Promise<Events> {
  const source = inputsOf(spec)[input];
  const warn = (message: string) => log.warn({ resource: name }, message);
  let read: Events[] = [];
  for await (const { batch, layout } of readFile(source, storage, scanNeeds(FIXED_NEEDS, false), warn)) {
    read = fixedPoints.combine(read, [eventsOf(batch, layout, FIXED_NEEDS, false)], layout.uri);
  }
  return fixedPoints.merge(read);
}
