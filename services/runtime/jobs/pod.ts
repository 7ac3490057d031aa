// The life of a Job's pod: what it starts with, and how it says why it failed.
import { readFile, writeFile } from 'node:fs/promises';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import type { Storage } from '../../../core/storage.ts';
import { connectNats, type Nats, natsSettings } from '../nats/connect.ts';
import { log } from '../telemetry/log.ts';
import { startTelemetry } from '../telemetry/start.ts';
import { podStorage } from './pod-storage.ts';
import { decodeJobSpec, EXIT_FINAL } from './protocol.ts';
import { openScratch, type Scratch } from './scratch.ts';

export interface PodFlags {
  readonly spec: string;
  readonly run: string;
  readonly mounts: string;
  readonly terminationLog: string;
}

export interface Pod {
  /** Not yet checked. */
  readonly spec: unknown;
  readonly nats: Nats;
  readonly storage: Storage;
  readonly scratch: Scratch;
}

/** Long enough for NATS to restart, so that this does not use up the Job's retries. */
const CONNECT_MILLISECONDS = 120_000;
/** Kubernetes keeps 4,096 bytes, and a character takes at most three for each of its units. */
const MESSAGE_LENGTH = 1300;

async function work(flags: PodFlags, job: (pod: Pod) => Promise<void>): Promise<void> {
  const spec = decodeJobSpec(await readFile(flags.spec));
  const nats = await connectNats(natsSettings(), {
    wait: (error) => log.warn(error.message),
    signal: AbortSignal.timeout(CONNECT_MILLISECONDS),
  });
  try {
    await job({ spec, nats, storage: podStorage(nats, flags.mounts), scratch: openScratch(nats, flags.run) });
  } finally {
    await nats.close();
  }
}

/** Gives the exit code. */
export async function runPod(flags: PodFlags, job: (pod: Pod) => Promise<void>): Promise<number> {
  const telemetry = await startTelemetry('job');
  log.setBindings({ run: flags.run });
  try {
    await work(flags, job);
    return 0;
  } catch (error) {
    const known = error instanceof TrixelError;
    log.error(known ? { kind: error.kind } : { err: error }, messageOf(error));
    await writeFile(flags.terminationLog, messageOf(error).slice(0, MESSAGE_LENGTH)).catch((cause) =>
      log.warn(`cannot write the termination message: ${messageOf(cause)}`),
    );
    return known && error.kind !== 'unavailable' ? EXIT_FINAL : 1;
  } finally {
    await telemetry.close();
  }
}
