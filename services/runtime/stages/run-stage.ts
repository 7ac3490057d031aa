// Runs one stage over a share of its tasks. A laptop's share is all of them; a Job's pod has its own.
import { TrixelError } from '../../../core/errors.ts';
import type { Span } from '../../../core/formats/points/format.ts';
import { MIB } from '../../../core/limits.ts';
import { type Parcel, sharedArray } from '../../../core/parcel.ts';
import type { PartSink } from '../../../core/queries/answer.ts';
import { chooseColumns } from '../../../core/queries/batches.ts';
import type { PartitionStage, ScanStage, Stage } from '../../../core/queries/stage.ts';
import { combineTallies, type Tally } from '../../../core/queries/tally.ts';
import type { Outcome, Routed } from '../../../core/queries/tasks.ts';
import type { OpenInput } from './inputs.ts';
import type { Job, Lanes } from './lanes.ts';

const CHUNKS_IN_HAND = 3;
/** A chunk of this size takes some milliseconds. */
const BRIEF_BYTES = 5 * MIB;

/** Each is called in task order, and never again before it has settled. */
export interface StageSinks {
  readonly part: PartSink;
  route(routed: Routed): Promise<void> | void;
  /** `share` is how much of the whole stage is done, if known. */
  progress?(rows: number, share: number | undefined): void;
}

/** A file, or a run of its chunks. */
export interface Split {
  /** A place in the input's files. */
  readonly file: number;
  readonly span?: Span;
  /** Rows of the whole input before this. If absent, the split follows the one before. */
  readonly firstRow?: number;
  /** The places that the file's earlier chunks take up. */
  readonly firstPlace?: number;
}

/** A parcel. */
export interface StageShare {
  partial: Parcel;
  readonly tally: Tally;
}

export function combinePartials(stage: Stage, earlier: Parcel, later: Parcel): Parcel {
  return earlier === undefined || later === undefined ? (earlier ?? later) : stage.combine?.(earlier, later);
}

async function take(outcome: Outcome, stage: Stage, share: StageShare, sinks: StageSinks): Promise<void> {
  for (const routed of outcome.routed) await sinks.route(routed);
  share.partial = combinePartials(stage, share.partial, outcome.partial);
}

/** Shared memory for chunks. Reusing it keeps memory flat, and saves a page fault for each 4 KiB read. */
class ChunkMemory {
  readonly #free = new Map<number, Uint8Array[]>();
  #lent: Uint8Array[] = [];

  allocate(length: number): Uint8Array {
    // Sizes a quarter of a doubling apart, so that like requests meet.
    const step = 2 ** Math.max(12, Math.floor(Math.log2(length)) - 2);
    const size = Math.ceil(length / step) * step;
    const memory = this.#free.get(size)?.pop() ?? sharedArray(Uint8Array, size);
    this.#lent.push(memory);
    return memory.subarray(0, length);
  }

  /** Gives the size of what has been allocated since the last call, and the function that frees it. */
  endChunk(): { bytes: number; free(): void } {
    const lent = this.#lent;
    this.#lent = [];
    return {
      bytes: lent.reduce((sum, { length }) => sum + length, 0),
      free: () => {
        for (const memory of lent) this.#free.set(memory.length, [...(this.#free.get(memory.length) ?? []), memory]);
      },
    };
  }
}

export async function runScan(
  lanes: Lanes,
  stage: ScanStage,
  input: OpenInput,
  sinks: StageSinks,
  splits: readonly Split[] = input.files.map((_, file) => ({ file })),
): Promise<StageShare> {
  const share: StageShare = { partial: undefined, tally: [] };
  const memory = new ChunkMemory();
  const { needs } = stage;
  const totalBytes = input.files.reduce((sum, { size }) => sum + (size ?? Number.NaN), 0);
  let [nextRow, rowsDone, bytesDone] = [0, 0, 0];

  async function* jobsOf({ file, span, firstRow = nextRow, firstPlace = 0 }: Split): AsyncGenerator<Job> {
    const points = await input.open(file);
    const { layout } = points;
    const { uri, placeName } = layout;
    const choice = chooseColumns(layout, needs, input.layout);
    // Any later file may lack an id column, and then numbers its rows after those of all the files before it.
    const count =
      !!needs.rowNumbers || (needs.id === true && (layout.roles.id === undefined || input.files.length > 1));
    const [bytesBefore, size] = [bytesDone, input.files[file].size ?? Number.NaN];
    const tally = { file, uri, placeName, rows: 0, bad: 0, examples: [], warnings: [] };
    share.tally.push(tally);
    let place = (layout.placesBefore ?? 0) + firstPlace + 1;
    let skippedPlaces = 0;
    let startsFile = firstPlace === 0;
    nextRow = firstRow;
    bytesDone += size;

    for await (const chunk of points.chunks({
      columns: choice.wanted,
      count,
      span,
      timeRange: needs.timeRange,
      allocate: (length) => memory.allocate(length),
    })) {
      if (chunk.skipped) {
        const { rows = 0, places = 0 } = chunk.size ?? {};
        combineTallies([tally], [{ ...tally, rows, skipped: rows, bad: 0, examples: [] }]);
        nextRow += rows;
        skippedPlaces += places;
        continue;
      }
      const { bytes, free } = memory.endChunk();
      const skipped = skippedPlaces;
      skippedPlaces = 0;
      yield {
        work: { stage: stage.name, layout, choice, data: chunk.data, firstRow: nextRow, startsFile },
        brief: bytes <= BRIEF_BYTES,
        async done(outcome) {
          place += skipped;
          const { failure } = outcome;
          if (failure)
            throw new TrixelError(failure.kind, `${uri}, ${placeName} ${place + failure.place}: ${failure.reason}`);
          const examples = outcome.tally.examples.map((bad) => ({ ...bad, place: place + bad.place }));
          combineTallies([tally], [{ ...tally, ...outcome.tally, examples, skipped: 0 }]);
          place += outcome.places;
          rowsDone += outcome.tally.rows;
          await take(outcome, stage, share, sinks);
          free();
          sinks.progress?.(rowsDone, (bytesBefore + size * (chunk.progress ?? Number.NaN)) / totalBytes || undefined);
        },
      };
      startsFile = false;
      nextRow += chunk.size?.rows ?? 0;
    }
  }

  async function* jobs(): AsyncGenerator<Job> {
    for (const split of splits) yield* jobsOf(split);
  }

  await lanes.run(jobs(), CHUNKS_IN_HAND, sinks.part);
  return { partial: share.partial, tally: combineTallies([], share.tally) };
}

/** Runs partitions [from, to). `received` gives what was routed to one, by exchange. */
export async function runPartitions(
  lanes: Lanes,
  stage: PartitionStage,
  { from, to }: { from: number; to: number },
  received: (exchange: string, partition: number) => Promise<Parcel[]>,
  sinks: StageSinks,
): Promise<StageShare> {
  const share: StageShare = { partial: undefined, tally: [] };

  async function* jobs(): AsyncGenerator<Job> {
    for (let partition = from; partition < to; partition++) {
      const parcels: Record<string, Parcel[]> = {};
      for (const exchange of stage.receives) parcels[exchange] = await received(exchange, partition);
      yield {
        work: { stage: stage.name, partition, received: parcels },
        async done(outcome) {
          await take(outcome, stage, share, sinks);
          sinks.progress?.(0, (partition + 1 - from) / (to - from));
        },
      };
    }
  }

  // A second task in hand hides the wait between tasks, but of only a few it might be left to wait behind a long one.
  await lanes.run(jobs(), to - from > 4 * lanes.count ? 2 : 1, sinks.part);
  return share;
}
