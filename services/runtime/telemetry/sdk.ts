import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { setGlobalErrorHandler, W3CTraceContextPropagator } from '@opentelemetry/core';
import { detectResources, envDetector, type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import { MeterProvider, type MetricReader, PeriodicExportingMetricReader } from '@opentelemetry/sdk-metrics';
import { messageOf, TrixelError } from '../../../core/errors.ts';
import { type Address, formatAddress } from '../address.ts';
import { wholeVariable } from '../environment.ts';
import { packageVersion } from '../package.ts';
import { backend } from './backend.ts';
import { log } from './log.ts';

interface Exporters {
  readonly prometheus?: Address;
  /** Over OTLP. */
  readonly metrics: boolean;
  readonly traces: boolean;
}

interface Provider {
  shutdown(): Promise<void>;
}

const SECONDS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];
const SPAN_KINDS = {
  server: SpanKind.SERVER,
  client: SpanKind.CLIENT,
  producer: SpanKind.PRODUCER,
  consumer: SpanKind.CONSUMER,
  internal: SpanKind.INTERNAL,
};

const exportFailed = (error: unknown): void => log.warn({ cause: messageOf(error) }, 'telemetry was not exported');

/** The exporter's own server cannot take port 0. */
async function prometheusReader(address: Address): Promise<MetricReader> {
  const { PrometheusExporter } = await import('@opentelemetry/exporter-prometheus');
  const exporter = new PrometheusExporter({ preventServerStart: true, withoutScopeInfo: true });
  const server = createServer((request, response) => {
    if (request.url?.split('?')[0] === '/metrics') exporter.getMetricsRequestHandler(request, response);
    else response.writeHead(404).end();
  });
  server.on('connection', (socket) => socket.unref());
  await once(server.listen(address.port, address.host || undefined).unref(), 'listening').catch((cause) => {
    throw new TrixelError('usage', `cannot serve metrics on ${formatAddress(address)}: ${messageOf(cause)}`, { cause });
  });
  log.info({ address: formatAddress({ ...address, port: (server.address() as AddressInfo).port }) }, 'serving metrics');
  return exporter;
}

async function otlpReader(): Promise<MetricReader> {
  const { OTLPMetricExporter } = await import('@opentelemetry/exporter-metrics-otlp-http');
  return new PeriodicExportingMetricReader({
    exporter: new OTLPMetricExporter(),
    exportIntervalMillis: wholeVariable('OTEL_METRIC_EXPORT_INTERVAL', 60_000),
  });
}

function startMetrics(resource: Resource, readers: MetricReader[]): Provider {
  const provider = new MeterProvider({ resource, readers });
  const meter = provider.getMeter('trixel');
  backend.recorderFor = ({ type, name, description }) => {
    if (type === 'counter') {
      const counter = meter.createCounter(name, { description });
      return (value, attributes) => counter.add(value, attributes);
    }
    const instrument =
      type === 'gauge'
        ? meter.createGauge(name, { description })
        : meter.createHistogram(name, { description, advice: { explicitBucketBoundaries: SECONDS } });
    return (value, attributes) => instrument.record(value, attributes);
  };
  return provider;
}

async function startTraces(resource: Resource): Promise<Provider> {
  const { BatchSpanProcessor, NodeTracerProvider } = await import('@opentelemetry/sdk-trace-node');
  const { OTLPTraceExporter } = await import('@opentelemetry/exporter-trace-otlp-http');
  const spanProcessors = [new BatchSpanProcessor(new OTLPTraceExporter())];
  const provider = new NodeTracerProvider({ resource, spanProcessors });
  provider.register({ propagator: new W3CTraceContextPropagator() });
  const tracer = provider.getTracer('trixel');
  backend.tracer = {
    traced(name, { parent = {}, kind = 'internal', attributes }, work) {
      const within = propagation.extract(context.active(), parent);
      return tracer.startActiveSpan(name, { kind: SPAN_KINDS[kind], attributes }, within, async (span) => {
        try {
          return await work();
        } catch (error) {
          span.setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
          throw error;
        } finally {
          span.end();
        }
      });
    },
    headers() {
      const headers = {};
      propagation.inject(context.active(), headers);
      return headers;
    },
    ids() {
      const span = trace.getActiveSpan()?.spanContext();
      return span && { trace_id: span.traceId, span_id: span.spanId };
    },
  };
  return provider;
}

export async function startSdk(service: string, exporters: Exporters): Promise<{ close(): Promise<void> }> {
  setGlobalErrorHandler(exportFailed);
  // Only the environment is consulted: the detectors for clouds make network calls.
  const resource = resourceFromAttributes({
    'service.name': `trixel-${service}`,
    'service.version': packageVersion(),
    'service.instance.id': hostname(),
  }).merge(detectResources({ detectors: [envDetector] }));

  const readers: MetricReader[] = [];
  if (exporters.prometheus) readers.push(await prometheusReader(exporters.prometheus));
  if (exporters.metrics) readers.push(await otlpReader());
  const providers: Provider[] = [];
  if (readers.length > 0) providers.push(startMetrics(resource, readers));
  if (exporters.traces) providers.push(await startTraces(resource));
  return {
    async close() {
      await Promise.all(providers.map((provider) => provider.shutdown().catch(exportFailed)));
    },
  };
}
