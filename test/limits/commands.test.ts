// Input past each limit of the commands. The few that take seconds to reach are in test/faults/limits.test.ts.
import { execFileSync } from 'node:child_process';
import { appendFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { checkPageSize } from '../../core/formats/points/parquet/encodings.ts';
import { reachOf } from '../../core/geometry/distance.ts';
import { Arena } from '../../core/index/points/arena.ts';
import { Subdivision } from '../../core/index/subdivision.ts';
import { MIB } from '../../core/limits.ts';
import { Lattice } from '../../core/queries/clusters/lattice.ts';
import { spreadCells } from '../../core/queries/clusters/spread.ts';
import { CAN_CAP, capped, expectRefusal } from '../support/caps.ts';
import { folderWith } from '../support/cli.ts';
import { frame, headerFrame } from '../support/town.ts';

/** A file of zeroes that takes no disk, between its `start` and its `end`. */
const sparse = (start, length, end = '') => {
  return (path) => {
    appendFileSync(path, start);
    truncateSync(path, length);
    appendFileSync(path, end);
  };
};

/** A zip that claims to hold a file of this size. */
function zipClaiming(size) {
  const zip = Buffer.from(zipSync({ 'a.csv': new Uint8Array(2 * MIB) }, { level: 0 }));
  zip.writeUInt32LE(size, zip.lastIndexOf('PK\x01\x02') + 24);
  return zip;
}

/** With zip64's end record, since the usual one counts only to 65,535. */
function zipListing(files) {
  const entry = Buffer.alloc(46, 'PK\x01\x02'.padEnd(46, '\0'));
  const ends = Buffer.from(
    'PK\x06\x06'.padEnd(56, '\0') + 'PK\x06\x07'.padEnd(20, '\0') + 'PK\x05\x06'.padEnd(22, '\0'),
  );
  for (const [at, value] of [
    [32, files],
    [48, 4],
    [64, 4 + 46 * files],
    [84, 2 ** 32 - 1],
    [92, 2 ** 32 - 1],
  ])
    ends.writeUInt32LE(value, at);
  return Buffer.concat([Buffer.from('PK\x03\x04'), Buffer.alloc(46 * files, entry), ends]);
}

const arcs = {
  type: 'Topology',
  arcs: [Array(5000).fill([0, 0])],
  objects: { a: { type: 'Polygon', arcs: [Array(5000).fill(0)] } },
};
const POINTS = 'range f --box 0,0,1,1';
const REGIONS = 'inspect f';
const WINDOWS = 'range f --box 0,0,1,1 --window';
const ONE = 'id,time,lon,lat\na,1,1,1\n';
const query = (name, spec) => JSON.stringify({ kind: 'SpatialQuery', metadata: { name }, spec });
const streamed = { input: { stream: 's' }, serve: {} };

test.runIf(CAN_CAP)('the cap on memory holds for buffers outside the heap', () => {
  const allocate = (size) =>
    execFileSync(process.execPath, ['-e', `Buffer.alloc(${size})`], {
      env: { ...process.env, ...capped(256) },
      stdio: 'pipe',
    });
  allocate(100 * MIB);
  expect(() => allocate(300 * MIB)).toThrow('allocation failed');
});

test.for([
  ['nesting', REGIONS, () => '['.repeat(1e6), 'limit of 64 levels'],
  ['a file held whole', REGIONS, () => sparse('0,0,1,1\n', 1025 * MIB), 'limit of 1024 MiB'],
  ['a zip that expands', REGIONS, () => zipClaiming(1025 * MIB), 'limit of 1024 MiB'],
  ['a row', POINTS, () => sparse(`lon,lat,note\n${'1,1,a\n'.repeat(2e4)}1,1,"`, 4096 * MIB), 'limit of 16 MiB'],
  ['columns', POINTS, () => `lon,lat${',c'.repeat(10_000)}\n1,2\n`, 'limit of 10,000 columns'],
  ['a Parquet footer', POINTS, () => sparse('PAR1', 600 * MIB, '\0\0\0\x20PAR1'), 'limit of 256 MiB'],
  [
    'an OpenStreetMap block',
    POINTS,
    () => Buffer.concat([headerFrame(), frame('OSMData', Buffer.alloc(33 * MIB))]),
    'limit of 32 MiB',
  ],
  ['vertices', REGIONS, () => JSON.stringify(arcs), 'limit of 20,000,000 vertices'],
  ['features', REGIONS, () => '1,2\n'.repeat(2_000_002), 'limit of 2,000,000 features'],
  ['files in a zip', REGIONS, () => zipListing(100_001), 'limit of 100000 files'],
  ['a radius', `${REGIONS} --radius 10001km`, () => ONE, 'up to 10000km'],
  ['a name', 'run -f f', () => query('a'.repeat(64), streamed), '63 characters'],
  ['partitions', `${POINTS} --partitions 1025`, () => ONE, '1024'],
  [
    'partitions of a stream',
    'run -f f',
    () => query('a', { ...streamed, partitioning: { partitions: 65 } }),
    'at most 64',
  ],
  ['threads', `${POINTS} --threads 257`, () => ONE, '256'],
  ['a window', `${WINDOWS} 3661d`, () => ONE, '3660d'],
  ['panes', `${WINDOWS} 3601s --slide 1s`, () => ONE, 'at most 3600 panes'],
  ['k', 'knn f --near 0,0 -k 1000001', () => ONE, '1000000'],
  [
    'neighbours',
    'knn f --queries f -k 20000 --partitions 1',
    () => `lon,lat\n${'1,1\n'.repeat(10_001)}`,
    'limit of 100,000,000',
  ],
  ['cells', 'hotspots f --cell 0.00001deg --bounds -180,-90,180,90', () => ONE, 'more than the limit'],
  ['a length of areas of interest', 'aoi f --eps 1001m', headerFrame, 'limit of 1000m'],
  ['files on a map', `view ${'f '.repeat(65)}-o map.html`, () => ONE, 'at most 64 files'],
])('past the limit on %s, a command says so in little memory', async ([, command, content, cause]) => {
  const made = content();
  const cwd = folderWith(typeof made === 'function' ? {} : { f: made });
  if (typeof made === 'function') made(join(cwd, 'f'));
  await expectRefusal(command, cause, { cwd, mebibytes: 384 });
});

test('rows to cluster are refused by their number', async () => {
  const batches = [{ firstRow: 200_000_000, length: 1 }];
  const [read] = spreadCells({}, 'f', new Lattice(reachOf({ within: '1m' })));
  await expect(read.evaluate({ batches, results: {} })).rejects.toThrow('f: more than the limit of 200,000,000 rows');
});

test('a partition, or the build of an index, is refused by the memory that it would take', () => {
  expect(() => Arena.open().kernel.allocate(2 ** 29, 8)).toThrow('limit of 4 GiB; ask for more partitions');
  const none = new Int32Array(0);
  const { kernel } = new Subdivision({ list: none, owners: none, regions: none }, 1);
  expect(() => kernel.allocate(2 ** 29, 8)).toThrow('limit of 4 GiB to be indexed');
});

test('a Parquet page is refused by its stated size', () => {
  expect(() => checkPageSize(512 * MIB + 1)).toThrow('limit of 512 MiB');
});
