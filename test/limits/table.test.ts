import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { nameSchema } from '../../core/api/common.ts';
import { parseDuration } from '../../core/api/units.ts';
import { LIMITS, MIB } from '../../core/limits.ts';
import { packageFile } from '../../services/runtime/package.ts';

const textOf = (path) => readFileSync(packageFile(path), 'utf8');

/** Read from the source, so that a module need not export a constant for this test alone. */
function constant(path, name) {
  const [, expression] =
    new RegExp(`const ${name} = (.*);`).exec(textOf(path)) ?? expect.fail(`${path} has no ${name}`);
  return new Function('MIB', 'parseDuration', `return ${expression}`)(MIB, parseDuration);
}

const limitsInCode = () => ({
  Nesting: LIMITS.nesting,
  'A file held whole': LIMITS.fileInMemoryBytes,
  Redirects: constant('services/runtime/storage/https.ts', 'MOST_REDIRECTS'),
  'Objects of one input in S3': constant('services/runtime/storage/s3/storage.ts', 'MOST_LISTED_FILES'),
  'An output in S3': constant('services/runtime/storage/s3/writer.ts', 'MOST_OBJECT_BYTES'),
  'A row': LIMITS.lineBytes,
  Columns: LIMITS.columns,
  'A Parquet page': constant('core/formats/points/parquet/encodings.ts', 'PAGE_BYTES'),
  'A Parquet footer': constant('core/formats/points/parquet/footer.ts', 'FOOTER_BYTES'),
  'An OpenStreetMap block': constant('core/formats/osm/format.ts', 'MOST_BLOB_BYTES'),
  Vertices: LIMITS.vertices,
  Features: constant('core/formats/regions/limits.ts', 'MOST_FEATURES'),
  'Regions as text': constant('core/formats/regions/load.ts', 'TEXT_BYTES'),
  'Files in a zip': constant('core/formats/regions/zip.ts', 'MOST_FILES'),
  'A radius': constant('core/formats/regions/circle.ts', 'LARGEST_RADIUS').m,
  'Rings that one ring overlaps': constant('core/formats/regions/nesting.ts', 'TRIES_PER_RING'),
  'Short arcs of borders': LIMITS.vertices,
  'Memory to build an index': LIMITS.kernelBytes,
  'A name': nameSchema.maxLength,
  Partitions: LIMITS.partitions,
  'Partitions of a stream query': constant('core/api/streaming.ts', 'MOST_STREAM_PARTITIONS'),
  Threads: LIMITS.threads,
  'A window': constant('core/api/window.ts', 'LONGEST_WINDOW'),
  'Panes in a window': constant('core/api/window.ts', 'MOST_PANES'),
  '`k`': constant('core/api/operations/neighbours.ts', 'MOST_NEIGHBOURS'),
  'Memory of one partition': LIMITS.kernelBytes,
  'Neighbours in one partition': constant('core/queries/neighbours/knn.ts', 'MOST_PARTITION_MATCHES'),
  'Points that every window sees': constant('core/queries/streams/fixed.ts', 'MOST_FIXED_POINTS'),
  'Cells of `hotspots`': constant('core/queries/hotspots/grid.ts', 'MOST_CELLS'),
  'Rows of `clusters`': constant('core/queries/clusters/spread.ts', 'MOST_ROWS'),
  'Tagged nodes': constant('core/queries/areas/read.ts', 'MOST_POIS'),
  'Junctions near one hull': constant('core/queries/areas/site.ts', 'MOST_JUNCTIONS'),
  'A length among its settings': constant('core/queries/areas/settings.ts', 'MOST_METRES'),
  'Files on a map': constant('cli/view/view.ts', 'MOST_FILES'),
  'A gRPC message': LIMITS.messageBytes,
  'Inner messages': constant('services/runtime/grpc/messages.ts', 'MOST_INNER_MESSAGES'),
  Texts: constant('services/runtime/grpc/messages.ts', 'MOST_TEXTS'),
  'Points in a kNN or join call': constant('services/knn/answers.ts', 'MOST_POINTS'),
  'Points in its answer': constant('core/queries/neighbours/search.ts', 'MOST_MATCHES'),
  'Areas in a call': constant('services/knn/service.ts', 'MOST_AREAS'),
  'Polygons in a count call': constant('services/knn/events.ts', 'MOST_POLYGON_TEXT'),
  'A pushed file': constant('services/store/service.ts', 'MOST_PUSHED_GIB') * 1024 * MIB,
  "A pushed file's name": constant('services/runtime/nats/object-name.ts', 'MOST_NAME_BYTES'),
  'Open calls': LIMITS.openCalls,
  'Open streams': LIMITS.openStreams,
  'Messages held': LIMITS.heldBytes,
  'A published message': constant('services/streams/rpc.ts', 'MOST_PUBLISH_BYTES'),
  "A publisher's id": constant('services/streams/calls.ts', 'MOST_ID_LENGTH'),
  'A message once expanded': constant('core/formats/messages/message.ts', 'MOST_MESSAGE_BYTES'),
  'Points in a message of text': constant('core/formats/messages/message.ts', 'MOST_TEXT_POINTS'),
  'A key': constant('core/formats/messages/message.ts', 'MOST_KEY_BYTES'),
  'A row in a window': constant('core/formats/messages/message.ts', 'MOST_ROW_BYTES'),
  "An object's id": constant('core/queries/fleets/objects.ts', 'MOST_ID_BYTES'),
  'Objects in a partition': constant('core/queries/fleets/objects.ts', 'MOST_OBJECTS'),
});

const UNITS = { KiB: 1024, MiB: MIB, GiB: 1024 * MIB, km: 1000, days: parseDuration('1d') };

test('the table of docs/limits.md has the limits of the code, and no other', () => {
  const [table] = /(?<=-\s*\|\n)(\|.*\n)+/.exec(textOf('docs/limits.md'));
  const stated = table
    .trim()
    .split('\n')
    .map((line) => {
      const [, , what, limit] = line.split('|').map((cell) => cell.trim());
      const [number, unit] = limit.replaceAll(',', '').split(' ');
      return [what, Number(number) * (UNITS[unit] ?? 1)];
    });
  expect(Object.fromEntries(stated)).toEqual(limitsInCode());
  expect(stated.map(([, limit]) => limit)).toEqual(expect.arrayContaining(Object.values(LIMITS)));
});
