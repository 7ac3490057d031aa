import { queryLogs } from '../../services/streams/names.ts';
import { prepareQuery } from '../../services/streams/query.ts';
import { startNats } from './nats.ts';
import { specOf } from './streams.ts';

/** A stream query as its roles are given it, on a NATS of its own, with none of them running. */
export async function preparedQuery(fields) {
  const nats = await (await startNats()).connect();
  const [name, spec] = ['query', specOf(fields)];
  await prepareQuery(nats, name, spec);
  return { nats, name, spec, logs: queryLogs(nats, name), signal: new AbortController().signal };
}
