// The fields of stream queries, and the rules that say which queries can be one.
import { nameSchema } from './common.ts';
import { exactlyOne, type Rule } from './rules.ts';
import { durationSchema } from './units.ts';

export const STREAM_DEFAULTS = { lateness: '5s', idle: '10s', maxAhead: '1h', retention: '24h' } as const;
const MOST_STREAM_PARTITIONS = 64;

/** The operations that take a window, and those that run on a stream without one. */
const WINDOWED = ['range', 'knn', 'join', 'count', 'hotspots'];
const UNWINDOWED = ['classify', 'geofence', 'serve'];
/** On a stream these keep state, which an edit would give another meaning. */
const STATEFUL = [...new Set([...WINDOWED, ...UNWINDOWED])].filter((name) => name !== 'classify');

const duration = (description: string, absent?: string) =>
  durationSchema.optional().describe(absent ? `${description} ${absent} if absent.` : description);

export const streamInputFields = {
  stream: nameSchema.optional().describe('The name of a stream of messages, in place of a uri.'),
  lateness: duration('How far a point may lag the newest time on a stream and still count.', STREAM_DEFAULTS.lateness),
  idle: duration('How long a stream is quiet before its watermark follows the clock.', STREAM_DEFAULTS.idle),
  maxAhead: duration('How far past its arrival a time may be before it is set aside.', STREAM_DEFAULTS.maxAhead),
};

interface StreamInput {
  readonly uri?: string;
  readonly format?: string;
  readonly columns?: object;
  readonly stream?: string;
  readonly lateness?: string;
  readonly idle?: string;
  readonly maxAhead?: string;
}

export const streamInputRules: Rule<StreamInput>[] = [
  exactlyOne(['uri', 'stream']),
  {
    message: 'lateness, idle and maxAhead are for a stream: a file has no late rows',
    cel: 'has(self.stream) || !(has(self.lateness) || has(self.idle) || has(self.maxAhead))',
    holds: (input) => input.stream !== undefined || (input.lateness ?? input.idle ?? input.maxAhead) === undefined,
  },
  {
    message: 'a stream cannot carry parquet or gpx',
    cel: "!has(self.stream) || !has(self.format) || !(self.format in ['parquet', 'gpx'])",
    holds: ({ stream, format }) => stream === undefined || (format !== 'parquet' && format !== 'gpx'),
  },
];

export const streamOutputFields = {
  retention: duration("How long a stream's results and dead letters are kept.", STREAM_DEFAULTS.retention),
};

interface Query {
  readonly input?: StreamInput;
  readonly window?: object;
  readonly classify?: object;
  readonly join?: { readonly with: StreamInput };
  readonly knn?: { readonly queries?: StreamInput };
  readonly partitioning?: { readonly partitions?: number };
  readonly output?: { readonly uri?: string; readonly retention?: string };
  readonly serve?: { readonly expire?: string };
  readonly strict?: boolean;
}

export function isStreamQuery(spec: Pick<Query, 'input'>): boolean {
  return spec.input?.stream !== undefined;
}

const celStreams = (spec: string) => `(has(${spec}.input) && has(${spec}.input.stream))`;
const STREAMS = celStreams('self');
const celHasAny = (names: string[], of = 'self') => `(${names.map((name) => `has(${of}.${name})`).join(' || ')})`;
const hasAny = (fields: object = {}, names: string[] = []) =>
  Object.entries(fields).some(([name, value]) => value !== undefined && names.includes(name));
const celPartitions = (spec: string) =>
  `(has(${spec}.partitioning) && has(${spec}.partitioning.partitions) ? ${spec}.partitioning.partitions : 1)`;
const celUnchanged = (field: string) =>
  `has(self.${field}) == has(oldSelf.${field}) && (!has(self.${field}) || self.${field} == oldSelf.${field})`;

/** Fields that only a run on files reads. */
const FILE_OUTPUT = ['uri', 'format', 'excel'];
const FILE_CLASSIFY = ['claimed', 'from', 'to', 'minOverlap'];

/** What a stream query's stored state depends on. */
export const FIXED_ON_A_STREAM = ['input', 'window', ...STATEFUL];

export function cannotEdit(field: string): string {
  return `${field} cannot be edited on a stream query, as its stored state depends on it; make a query of another name, or delete this one first`;
}

/** Only the API server sees the spec before an edit. */
const editRule = (field: string, cel: string): Rule<Query> => ({
  message: cannotEdit(field),
  cel: `!(${STREAMS} || ${celStreams('oldSelf')}) || (${cel})`,
  holds: () => true,
});

export const streamRules: Rule<Query>[] = [
  {
    message: `window needs an input and one of ${WINDOWED.join(', ')}`,
    cel: `!has(self.window) || (has(self.input) && ${celHasAny(WINDOWED)})`,
    holds: (spec) => !spec.window || (spec.input !== undefined && hasAny(spec, WINDOWED)),
  },
  {
    message: `a stream takes ${UNWINDOWED.join(', ')}, or a window with one of ${WINDOWED.join(', ')}`,
    cel: `!${STREAMS} || has(self.window) || ${celHasAny(UNWINDOWED)}`,
    holds: (spec) => !isStreamQuery(spec) || spec.window !== undefined || hasAny(spec, UNWINDOWED),
  },
  {
    message: 'join.with can be a stream only if input is one',
    cel: `${STREAMS} || !has(self.join) || !has(self.join.with.stream)`,
    holds: (spec) => isStreamQuery(spec) || spec.join?.with.stream === undefined,
  },
  {
    message: 'knn.queries cannot be a stream; use join to pair two streams',
    cel: '!has(self.knn) || !has(self.knn.queries) || !has(self.knn.queries.stream)',
    holds: (spec) => spec.knn?.queries?.stream === undefined,
  },
  {
    message: 'a stream takes no output.uri, format or excel: read its results with trixel watch',
    cel: `!${STREAMS} || !has(self.output) || !${celHasAny(FILE_OUTPUT, 'self.output')}`,
    holds: (spec) => !isStreamQuery(spec) || !hasAny(spec.output, FILE_OUTPUT),
  },
  {
    message: `classify on a stream takes none of ${FILE_CLASSIFY.join(', ')} or input.columns.accuracy`,
    cel: `!${STREAMS} || !has(self.classify) || !(${celHasAny(FILE_CLASSIFY, 'self.classify')} || (has(self.input.columns) && has(self.input.columns.accuracy)))`,
    holds: (spec) =>
      !isStreamQuery(spec) ||
      !spec.classify ||
      !(hasAny(spec.classify, FILE_CLASSIFY) || hasAny(spec.input?.columns, ['accuracy'])),
  },
  {
    message: 'output.retention is for a stream',
    cel: `${STREAMS} || !has(self.output) || !has(self.output.retention)`,
    holds: (spec) => isStreamQuery(spec) || spec.output?.retention === undefined,
  },
  {
    message: 'serve.expire is for a stream',
    cel: `${STREAMS} || !has(self.serve) || !has(self.serve.expire)`,
    holds: (spec) => isStreamQuery(spec) || spec.serve?.expire === undefined,
  },
  {
    message: 'strict is for files: a stream sends each bad row to its dead letters',
    cel: `!${STREAMS} || !has(self.strict) || !self.strict`,
    holds: (spec) => !isStreamQuery(spec) || !spec.strict,
  },
  {
    message: `a stream query may have at most ${MOST_STREAM_PARTITIONS} partitions`,
    cel: `!${STREAMS} || ${celPartitions('self')} <= ${MOST_STREAM_PARTITIONS}`,
    holds: (spec) => !isStreamQuery(spec) || (spec.partitioning?.partitions ?? 1) <= MOST_STREAM_PARTITIONS,
  },
  ...FIXED_ON_A_STREAM.map((field) => editRule(field, celUnchanged(field))),
  editRule('partitioning.partitions', `${celPartitions('self')} == ${celPartitions('oldSelf')}`),
];
