// Instruments are declared where they are used, and cost nothing until telemetry is started with an exporter.
// A name's dots become underscores in Prometheus, and a counter gains `_total`.
import { backend, type InstrumentSpec, type Recorder } from './backend.ts';

function instrument(spec: InstrumentSpec): Recorder {
  let record: Recorder | undefined;
  return (value, attributes) => {
    record ??= backend.recorderFor?.(spec);
    record?.(value, attributes);
  };
}

export function counter(name: string, description: string): { add: Recorder } {
  return { add: instrument({ type: 'counter', name, description }) };
}

/** Of durations, in seconds. */
export function histogram(name: string, description: string): { record: Recorder } {
  return { record: instrument({ type: 'histogram', name, description }) };
}

export function gauge(name: string, description: string): { record: Recorder } {
  return { record: instrument({ type: 'gauge', name, description }) };
}

/** Both take the attributes `service` and `resource`. */
export const pointsAnswered = counter('trixel.points', 'Points received, bad ones included.');
export const pointsRejected = counter('trixel.rejects', 'Points that could not be used.');

const reconciles = histogram('trixel.reconcile.seconds', 'Time taken to reconcile one resource.');

export function recordReconcile(kind: string, outcome: string, seconds: number): void {
  reconciles.record(seconds, { kind, outcome });
}
