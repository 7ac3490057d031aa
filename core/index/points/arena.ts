// The caller's side of kernels/points.ts: records go in, and come out in outboxes. An address is a number.
import { TrixelError } from '../../errors.ts';
import { WASM } from '../../generated/points.ts';
import { ellipsoidDistance, type Metric } from '../../geometry/distance.ts';
import { KERNEL_LIMIT, type Kernel, startKernel } from '../../kernel.ts';
import { LIMITS, MIB } from '../../limits.ts';
import { Field, joinRecords, type Records } from '../../partition/records.ts';

/** Memory cannot shrink, so an arena that has grown past this is not used again. */
const KEPT_BYTES = 256 * MIB;

/** kernels/points/ says what the arguments are. */
type Functions = Record<
  | 'addCounts'
  | 'addEveryCell'
  | 'allocate'
  | 'answerColumn'
  | 'between'
  | 'buildGrid'
  | 'buildTree'
  | 'bytesInUse'
  | 'closeDeal'
  | 'dealPlaces'
  | 'edgesFound'
  | 'findEdges'
  | 'findOwners'
  | 'findPieces'
  | 'findPlaces'
  | 'keepInBounds'
  | 'listNear'
  | 'matchRuns'
  | 'numbersPosted'
  | 'openBorders'
  | 'openDeal'
  | 'openOutbox'
  | 'openPairs'
  | 'openRanks'
  | 'openScores'
  | 'openSearch'
  | 'pairFrom'
  | 'post'
  | 'postRows'
  | 'rankFrom'
  | 'release'
  | 'scoreCells'
  | 'searchAway'
  | 'searchHome'
  | 'takePage'
  | 'takeRows'
  | 'useMap'
  | 'useMetric'
  | 'useStripes',
  (...values: number[]) => number
>;

type Numbers = Uint8Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** A run of records in an arena. */
export interface Loaded {
  readonly address: number;
  readonly count: number;
}

const partitionTooLarge = (limit: string) => `one partition needs more memory than ${limit}; ask for more partitions`;

let spare: Arena | undefined;

/** The memory of one task. Taking more of it may empty every view, so make those last and never keep one. */
export class Arena {
  readonly kernel: Kernel<Functions, 'PAGE_NUMBERS'>;
  readonly #exhausted: () => never;

  /** One that is its caller's to keep. `tooLarge` words the error for needing more than a limit. */
  constructor(tooLarge: (limit: string) => string) {
    this.#exhausted = () => {
      throw new TrixelError('limit', tooLarge(KERNEL_LIMIT));
    };
    this.kernel = startKernel(WASM, {
      memory: { exhausted: this.#exhausted },
      distance: { asin: Math.asin, ellipsoidDistance },
    });
  }

  /** An empty one. Tasks that follow each other get the same, and so take no fresh memory. */
  static open(metric?: Metric): Arena {
    const arena = spare ?? new Arena(partitionTooLarge);
    spare = undefined;
    arena.kernel.release(0);
    if (metric) arena.kernel.useMetric(+metric.planar, metric.degreesPerUnit, metric.unevenness);
    return arena;
  }

  /** Offers it to the next task. */
  close(): void {
    if (this.kernel.memory.buffer.byteLength <= KEPT_BYTES) spare = this;
  }

  view<T extends Numbers>(
    type: new (buffer: ArrayBuffer, offset: number, length: number) => T,
    address: number,
    length: number,
  ): T {
    // An address past 2 GiB comes out of the kernel negative.
    return new type(this.kernel.memory.buffer, address >>> 0, length);
  }

  /** Gives the copy's address. */
  put(numbers: Numbers): number {
    const address = this.kernel.allocate(numbers.length, numbers.BYTES_PER_ELEMENT);
    this.view(numbers.constructor as Float64ArrayConstructor, address, numbers.length).set(numbers);
    return address;
  }

  /** Makes one run of each list of pieces, of `size` numbers a record. The ids of all point into `text`. */
  load(lists: readonly (readonly Records[])[], size: number = Field.Size): { runs: Loaded[]; text?: Uint8Array } {
    const recordBytes = size * Float64Array.BYTES_PER_ELEMENT;
    const counts = lists.map((pieces) => pieces.reduce((sum, { values }) => sum + values.length / size, 0));
    const total = counts.reduce((sum, count) => sum + count);
    if (total * recordBytes >= LIMITS.kernelBytes) this.#exhausted();
    let next = this.kernel.allocate(total, recordBytes);
    const { text } = joinRecords(lists.flat(), this.view(Float64Array, next, total * size), size);
    const runs = counts.map((count) => {
      const address = next;
      next += count * recordBytes;
      return { address, count };
    });
    return { runs, text };
  }
}
