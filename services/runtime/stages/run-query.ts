// Runs a bounded query to completion in this process.
import type { SpatialQuerySpec } from '../../../core/api/spatial-query.ts';
import { TrixelError } from '../../../core/errors.ts';
import type { RegionIndex } from '../../../core/index/region-index.ts';
import { MIB } from '../../../core/limits.ts';
import type { Parcel } from '../../../core/parcel.ts';
import type { QueryPlan, StageResults } from '../../../core/queries/stage.ts';
import { judgeTally, type Tally } from '../../../core/queries/tally.ts';
import { isScan, type TaskRunner } from '../../../core/queries/tasks.ts';
import type { FileWriter, Storage } from '../../../core/storage.ts';
import { type AnswerFile, answerFile } from './answer-file.ts';
import { Exchanges } from './exchanges.ts';
import { listInputs, type OpenInput, openInputs, spool } from './inputs.ts';
import { Lanes } from './lanes.ts';
import { runPartitions, runScan, type StageSinks } from './run-stage.ts';
import { idSummary, isFirstScan, rowSummary } from './summary.ts';

/** An input of this size is sure to repay starting threads. */
const LARGE_BYTES = 4 * MIB;

const NOWHERE: FileWriter = { write: async () => {}, commit: async () => {}, abort: async () => {} };

export interface RunOptions {
  readonly storage: Storage;
  /** Gives the index that the query names. It is called while the threads start. */
  regions?(): Promise<RegionIndex>;
  readonly threads?: number;
  warn(message: string): void;
  progress?(stage: string, rows: number, share: number | undefined): void;
  /** Takes what a plan leaves, after its last stage. */
  take?(results: StageResults, received: (partition: number) => Promise<Parcel[]>): Promise<void>;
}

export interface RunReport {
  readonly rows: number;
  readonly bad: number;
  /** The clauses of the one-line summary. */
  readonly summary: string[];
  readonly report: string[];
  readonly explain: string[];
}

const scansTwice = (plan: QueryPlan, input: number): boolean =>
  plan.stages.filter((stage) => isScan(stage) && stage.input === input).length > 1;

async function runStages(
  lanes: Lanes,
  runner: TaskRunner,
  inputs: OpenInput[],
  answer: AnswerFile,
  options: RunOptions,
): Promise<RunReport> {
  const { plan } = runner;
  const exchanges = new Exchanges();
  const tallies: Tally[] = [];
  const [summary, report, explain]: string[][] = [[], [], []];
  let results: StageResults = {};
  try {
    for (const [index, stage] of plan.stages.entries()) {
      const sinks: StageSinks = {
        part: answer.add,
        route: (routed) => exchanges.put(routed),
        progress: (rows, share) => options.progress?.(stage.name, rows, share),
      };
      const isLast = (exchange: string) =>
        !plan.stages.slice(index + 1).some((later) => !isScan(later) && later.receives.includes(exchange));
      const received = (exchange: string, partition: number): Promise<Parcel[]> =>
        exchanges.take(exchange, partition, isLast(exchange));
      const { partial, tally } = isScan(stage)
        ? await runScan(lanes, stage, inputs[stage.input], sinks)
        : await runPartitions(lanes, stage, { from: 0, to: stage.partitions(results) }, received, sinks);
      await exchanges.endStage();
      if (isFirstScan(plan, stage)) {
        judgeTally(tally).forEach(options.warn);
        tallies.push(tally);
      }

      const { result, notes } = await runner.merge(stage, partial, answer.add);
      results = { ...results, [stage.name]: result };
      if (index + 1 < plan.stages.length) lanes.setResults(results);
      notes.warnings.forEach(options.warn);
      summary.push(...notes.summary);
      report.push(...notes.report);
      explain.push(...notes.explain);
    }
    const { leaves } = plan;
    if (leaves) await options.take?.(results, (partition) => exchanges.take(leaves, partition, true));
  } finally {
    await exchanges.close();
  }
  const { rows, bad, text } = rowSummary(tallies);
  const ids = idSummary(
    plan,
    inputs.map(({ layout }) => layout),
  );
  return { rows, bad, summary: [text, ...summary, ...ids], report, explain };
}

export async function runQuery(spec: SpatialQuerySpec, options: RunOptions): Promise<RunReport> {
  const { storage } = options;
  const warned = new Set<string>();
  const warn = (message: string) => void (warned.has(message) || (warned.add(message) && options.warn(message)));
  const lists = await listInputs(spec, storage);
  const file = options.take ? NOWHERE : await storage.create(spec.output?.uri ?? '-');
  const lanes = new Lanes(options.threads);
  try {
    if (lists.flat().reduce((sum, { size }) => sum + (size ?? 0), 0) > LARGE_BYTES) lanes.start();
    let inputs = await openInputs(spec, lists, warn);
    const runner = await lanes.plan({
      spec,
      inputs: inputs.map(({ layout }) => layout),
      regions: await options.regions?.(),
    });
    if (runner.plan.leaves && !options.take) {
      throw new TrixelError('usage', 'this query answers calls and never completes; run it with trixel serve');
    }
    if (lists.some(([first], input) => first.once && scansTwice(runner.plan, input))) {
      inputs = await openInputs(
        spec,
        await Promise.all(lists.map(async (files) => (files[0].once ? [await spool(files[0])] : files))),
        warn,
      );
    }
    const answer = await answerFile(file, runner.plan.answer, spec.output);
    const report = await runStages(lanes, runner, inputs, answer, { ...options, warn });
    await answer.commit();
    return report;
  } catch (error) {
    await file.abort();
    throw error;
  } finally {
    await lanes.close();
  }
}
