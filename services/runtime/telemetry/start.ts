import { quoted, TrixelError } from '../../../core/errors.ts';
import { parseAddress } from '../address.ts';
import { log } from './log.ts';

export interface Telemetry {
  /** Sends what is still held. */
  close(): Promise<void>;
}

function exportsOtlp(signal: 'TRACES' | 'METRICS'): boolean {
  const { env } = process;
  const endpoint = env[`OTEL_EXPORTER_OTLP_${signal}_ENDPOINT`] || env.OTEL_EXPORTER_OTLP_ENDPOINT;
  return Boolean(endpoint) && env[`OTEL_${signal}_EXPORTER`] !== 'none';
}

/** Reads the environment. With nothing set, nothing is exported and OpenTelemetry is never loaded. */
export async function startTelemetry(service: string): Promise<Telemetry> {
  const { TRIXEL_LOG_LEVEL: level, TRIXEL_METRICS_LISTEN: listen, OTEL_SDK_DISABLED: disabled } = process.env;
  const levels = [...Object.keys(log.levels.values), 'silent'];
  if (level && !levels.includes(level)) {
    throw new TrixelError('usage', `TRIXEL_LOG_LEVEL: ${quoted(level)} is not one of ${levels.join(', ')}`);
  }
  log.level = level || 'info';
  log.setBindings({ service });

  const exporters = {
    prometheus: listen ? parseAddress(listen) : undefined,
    metrics: exportsOtlp('METRICS'),
    traces: exportsOtlp('TRACES'),
  };
  if (disabled === 'true' || !Object.values(exporters).some(Boolean)) return { close: async () => {} };
  return (await import('./sdk.ts')).startSdk(service, exporters);
}
