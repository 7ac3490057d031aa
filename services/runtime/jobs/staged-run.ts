// The steps after the plan: a Job for each stage, then one that writes the output.
//
// A stage's merge has no Job. Each pod of the next step does it for itself, from the partials of the pods before,
// and its pod 0 stores what came of it. A pod stores its `Share` last, so a share that is there is complete.
import type { SpatialQuerySpec } from '../../../core/api/spatial-query.ts';
import type { Parcel } from '../../../core/parcel.ts';
import type { PartSink } from '../../../core/queries/answer.ts';
import type { PartitionStage, ScanStage, Stage } from '../../../core/queries/stage.ts';
import { combineTallies, judgeTally, type Tally } from '../../../core/queries/tally.ts';
import { isScan, type Notes, type TaskRunner } from '../../../core/queries/tasks.ts';
import type { Storage, StoredFile } from '../../../core/storage.ts';
import { answerFile } from '../stages/answer-file.ts';
import { listInputs, openInputs } from '../stages/inputs.ts';
import type { Lanes } from '../stages/lanes.ts';
import { combinePartials, runPartitions, runScan, type StageShare, type StageSinks } from '../stages/run-stage.ts';
import { idSummary, isFirstScan, rowSummary } from '../stages/summary.ts';
import { exchangePrefix, Receiver, Sender, type Spill } from './exchange.ts';
import { PartStore, type PartsObject, storedParts } from './parts.ts';
import type { RunPlan } from './plan-step.ts';
import { findParcel, getParcel, type Outcomes, putParcel } from './protocol.ts';
import type { Scratch } from './scratch.ts';
import { shareBounds } from './shares.ts';
import { checkUnchanged } from './splits.ts';

/** What one pod made of one stage, its partial aside. */
interface Share {
  readonly parts: readonly PartsObject[];
  readonly spills: readonly Spill[];
  readonly tally: Tally;
  readonly warnings: readonly string[];
}

/** What came of a whole stage. */
interface Merged {
  readonly result: Parcel;
  readonly notes: Notes;
  /** The pods', then the merge's own. */
  readonly parts: readonly PartsObject[];
  readonly spills: readonly Spill[];
  /** Empty unless this is the stage that reports its input's rows. */
  readonly tally: Tally;
}

export interface RunContext {
  readonly spec: SpatialQuerySpec;
  readonly plan: RunPlan;
  readonly storage: Storage;
  readonly scratch: Scratch;
  readonly lanes: Lanes;
  readonly runner: TaskRunner;
}

/** An empty partition is still a task, and weighs as much as so many bytes. */
const TASK_WEIGHT = 4096;

const receives = (stage: Stage): readonly string[] => (isScan(stage) ? [] : stage.receives);

export class StagedRun {
  readonly #context: RunContext;
  readonly #stages: readonly Stage[];
  /** Of the stages before this step. */
  readonly #merged: Merged[] = [];

  constructor(context: RunContext) {
    this.#context = context;
    this.#stages = context.runner.plan.stages;
  }

  async runStage(step: number, pod: number): Promise<void> {
    const { scratch } = this.#context;
    const name = `${step}/${pod}`;
    if (await findParcel(scratch, `work/share/${name}`)) return;
    await this.#catchUp(step, pod === 0);

    const stage = this.#stages[step];
    const sender = new Sender(scratch, name);
    const warnings = new Set<string>();
    const [{ partial, tally }, parts] = await this.#keepingParts(name, (part) => {
      const sinks: StageSinks = { part, route: (routed) => sender.route(routed) };
      return isScan(stage) ? this.#scan(stage, pod, sinks, warnings) : this.#partitions(stage, pod, sinks);
    });
    const share: Share = { parts, spills: await sender.finish(), tally, warnings: [...warnings] };
    await putParcel(scratch, `work/partial/${name}`, partial);
    await putParcel(scratch, `work/share/${name}`, share);
  }

  async writeOutput(uri: string): Promise<Outcomes['merge']> {
    const { spec, plan, storage, scratch, runner } = this.#context;
    await this.#listUnchanged();
    await this.#catchUp(this.#stages.length, true);
    const file = await storage.create(uri);
    try {
      const answer = await answerFile(file, runner.plan.answer, spec.output);
      for (const { parts } of this.#merged)
        for await (const part of storedParts(scratch, parts)) await answer.add(part);
      await answer.commit();
    } catch (error) {
      await file.abort();
      throw error;
    }

    const said = (kind: keyof Notes) => this.#merged.flatMap(({ notes }) => notes[kind]);
    const { rows, bad, text } = rowSummary(this.#merged.map(({ tally }) => tally));
    const layouts = plan.inputs.map(({ layout }) => layout);
    return {
      summary: [text, ...said('summary'), ...idSummary(runner.plan, layouts)].join('; '),
      reports: said('report'),
      warnings: [...new Set([...plan.warnings, ...said('warnings')])],
      rows,
      badRows: bad,
    };
  }

  async #scan(stage: ScanStage, pod: number, sinks: StageSinks, warnings: Set<string>): Promise<StageShare> {
    const { spec, plan, lanes } = this.#context;
    const inputs = await openInputs(spec, await this.#listUnchanged(), (message) => warnings.add(message));
    try {
      return await runScan(lanes, stage, inputs[stage.input], sinks, plan.inputs[stage.input].splits[pod]);
    } catch (error) {
      // A file that is replaced as it is read can fail in any way, and the change is the cause to give.
      await this.#listUnchanged();
      throw error;
    }
  }

  #partitions(stage: PartitionStage, pod: number, sinks: StageSinks): Promise<StageShare> {
    const { plan, scratch, lanes, runner } = this.#context;
    const spills = this.#merged
      .flatMap(({ spills }) => spills)
      .filter(({ exchange }) => stage.receives.includes(exchange));
    const receiver = new Receiver(scratch, spills, stage.partitions(runner.results));
    const weights = receiver.bytes.map((bytes) => bytes + TASK_WEIGHT);
    const [from, to] = shareBounds(weights, plan.steps[this.#stages.indexOf(stage)].pods).slice(pod);
    return runPartitions(lanes, stage, { from, to }, receiver.until(to), sinks);
  }

  /** Takes in the stages before `step`. With `store`, this pod also keeps the last of them for later steps. */
  async #catchUp(step: number, store: boolean): Promise<void> {
    const { scratch, lanes, runner } = this.#context;
    for (const [place, stage] of this.#stages.slice(0, step).entries()) {
      const merged = (await findParcel<Merged>(scratch, `work/merged/${place}`)) ?? (await this.#merge(place, store));
      this.#merged.push(merged);
      runner.results = { ...runner.results, [stage.name]: merged.result };
    }
    lanes.setResults(runner.results);
    if (!store) return;
    const awaited = this.#stages.slice(step).flatMap(receives);
    for (const exchange of this.#stages.slice(step - 1, step).flatMap(receives)) {
      if (!awaited.includes(exchange)) await scratch.remove(exchangePrefix(exchange));
    }
  }

  async #merge(step: number, store: boolean): Promise<Merged> {
    const { plan, scratch, runner } = this.#context;
    const stage = this.#stages[step];
    const shares: Share[] = [];
    let total: Parcel;
    for (let pod = 0; pod < plan.steps[step].pods; pod++) {
      shares.push(await getParcel<Share>(scratch, `work/share/${step}/${pod}`));
      total = combinePartials(stage, total, await getParcel(scratch, `work/partial/${step}/${pod}`));
    }
    const tally = isFirstScan(runner.plan, stage) ? shares.map(({ tally }) => tally).reduce(combineTallies) : [];
    const warnings = [...shares.flatMap(({ warnings }) => warnings), ...judgeTally(tally)];
    const [{ result, notes }, ownParts] = await this.#keepingParts(`${step}/merge`, (part) =>
      runner.merge(stage, total, store ? part : async () => {}),
    );
    const merged: Merged = {
      result,
      notes: { ...notes, warnings: [...warnings, ...notes.warnings] },
      parts: [...shares.flatMap(({ parts }) => parts), ...ownParts],
      spills: shares.flatMap(({ spills }) => spills),
      tally,
    };
    if (store) await putParcel(scratch, `work/merged/${step}`, merged);
    return merged;
  }

  async #keepingParts<T>(name: string, make: (sink: PartSink) => Promise<T>): Promise<[made: T, parts: PartsObject[]]> {
    const parts = new PartStore(this.#context.scratch, name);
    try {
      return [await make((part) => parts.add(part)), await parts.finish()];
    } catch (error) {
      await parts.abort();
      throw error;
    }
  }

  async #listUnchanged(): Promise<StoredFile[][]> {
    const { spec, plan, storage } = this.#context;
    const lists = await listInputs(spec, storage);
    for (const [input, { files }] of plan.inputs.entries()) checkUnchanged(files, lists[input]);
    return lists;
  }
}
