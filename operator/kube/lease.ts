// Leader election on a Lease. A standby takes over once it has seen the lease unchanged for its whole duration,
// by its own clock, and a leader gives up well before that, so no two clocks need agree.
import { messageOf } from '../../core/errors.ts';
import { log } from '../../services/runtime/telemetry/log.ts';
import { hasStatus, type KubeClient } from './client.ts';
import type { Live } from './kinds.ts';
import { pause } from './wait.ts';

export interface LeaseOptions {
  readonly name: string;
  readonly identity: string;
  readonly seconds?: number;
}

export class Lease {
  readonly #client: KubeClient;
  readonly #name: string;
  readonly #identity: string;
  readonly #seconds: number;
  #seen?: Live<'Lease'>;
  #seenAt = 0;
  #renewedAt = 0;

  constructor(client: KubeClient, { name, identity, seconds = 30 }: LeaseOptions) {
    this.#client = client;
    this.#name = name;
    this.#identity = identity;
    this.#seconds = seconds;
  }

  /** Waits until we lead. False if `signal` aborts first. */
  async acquire(signal: AbortSignal): Promise<boolean> {
    while (!signal.aborted) {
      if (await this.#claim(this.#share(1 / 3))) return true;
      await pause(this.#share(1 / 15), signal);
    }
    return false;
  }

  /** Renews the lease until `signal` aborts. Fails when it is lost, and all work must then stop at once. */
  async hold(signal: AbortSignal): Promise<void> {
    for (;;) {
      await pause(this.#share(2 / 15), signal);
      if (signal.aborted) return;
      const leftMs = this.#renewedAt + this.#share(2 / 3) - performance.now();
      if (leftMs <= 0 || this.#seen?.spec.holderIdentity !== this.#identity)
        throw new Error(`lost the lease ${this.#name}`);
      await this.#claim(Math.min(leftMs, this.#share(1 / 3)));
    }
  }

  /** Lets a standby take over without waiting. */
  async release(): Promise<void> {
    if (this.#seen?.spec.holderIdentity !== this.#identity) return;
    await this.#client
      .replace({ ...this.#seen, spec: {} }, AbortSignal.timeout(this.#share(1 / 3)))
      .catch((error) => log.warn({ cause: messageOf(error) }, 'the lease was not released, and will run out'));
  }

  /** A part of the lease's duration, in milliseconds. */
  #share(part: number): number {
    return Math.ceil(1000 * this.#seconds * part);
  }

  async #claim(withinMs: number): Promise<boolean> {
    const startedAt = performance.now();
    const signal = AbortSignal.timeout(Math.ceil(withinMs));
    try {
      const lease = await this.#client.get('Lease', this.#name, signal);
      if (lease?.metadata.resourceVersion !== this.#seen?.metadata.resourceVersion) this.#seenAt = performance.now();
      this.#seen = lease;
      const { holderIdentity, leaseDurationSeconds = this.#seconds } = lease?.spec ?? {};
      const fresh = performance.now() < this.#seenAt + 1000 * leaseDurationSeconds;
      if (holderIdentity && holderIdentity !== this.#identity && fresh) return false;
      // The API server wants six digits after the second.
      const renewTime = new Date().toISOString().replace('Z', '000Z');
      const spec = { holderIdentity: this.#identity, leaseDurationSeconds: this.#seconds, renewTime };
      this.#seen = await (lease
        ? this.#client.replace({ ...lease, spec }, signal)
        : this.#client.create({ kind: 'Lease', metadata: { name: this.#name }, spec }, signal));
      this.#renewedAt = startedAt;
      return true;
    } catch (error) {
      if (!hasStatus(error, 409)) log.warn({ cause: messageOf(error) }, 'the lease could not be read or written');
      return false;
    }
  }
}
