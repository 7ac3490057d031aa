import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { MIB } from '../../../../core/limits.ts';
import { fill, readRange, readWhole } from '../../../../core/storage.ts';
import { folderWith } from '../../../../test/support/cli.ts';
import { KEY_ID, refusal, startS3 } from '../../../../test/support/s3.ts';
import { stampOf } from '../watch.ts';
import { S3Storage } from './storage.ts';

const LARGE = randomBytes(18 * MIB + 5);
const at = (key) => `s3://my-bucket/${key}`;
const hasty = () => new S3Storage({ attempts: 1 });
const textAt = async (storage, key) => Buffer.from(await readWhole(await storage.open(at(key)))).toString();

test('an object is read whole or in part, in ranges that each name its version', async () => {
  const s3 = await startS3({ large: LARGE, empty: '', 'a b+ü%#.csv': 'odd' });
  const storage = new S3Storage();
  const file = await storage.open(at('large'));
  s3.requests.length = 0;
  expect(LARGE.equals(await readWhole(file))).toBe(true);
  expect(s3.requests.map(({ headers }) => headers['if-match'])).toEqual(Array(4).fill(file.version));
  expect(LARGE.subarray(MIB - 3, MIB + 9).equals(await readRange(file, MIB - 3, MIB + 9))).toBe(true);
  expect(s3.requests.at(-1).headers.range).toBe(`bytes=${MIB - 3}-${MIB + 8}`);
  expect(await textAt(storage, 'empty')).toBe('');
  expect(await textAt(storage, 'a b+ü%#.csv')).toBe('odd');
});

test('a prefix or a glob gives its data files in order of name, over many pages', async () => {
  const parts = ['in/part-1.csv', 'in/part-2.csv', 'in/part-10.csv', 'in/y=1/part-1.csv', 'in/z[1].txt'];
  const others = ['in/_SUCCESS', 'in/.hidden', 'in/_tmp/a.csv', 'in/a.crc', 'in/y=1_$folder$', 'inner/a.csv'];
  const s3 = await startS3(Object.fromEntries([...parts, ...others].map((key) => [key, key])));
  s3.intercept = ({ query }) => void (query.has('list-type') && query.set('max-keys', '2'));
  const storage = new S3Storage();
  const listed = async (key) => (await storage.list(at(key))).map(({ uri }) => uri.slice(at('').length));
  expect(await listed('in/')).toEqual(parts);
  expect(s3.sent('ListObjectsV2').length).toBeGreaterThan(4);
  expect(await listed('in')).toEqual(parts);
  expect(await listed('in/**/*-1.csv')).toEqual([parts[0], parts[3]]);
  expect(await listed('in/z[1].txt')).toEqual([parts[4]]);
  expect(await listed('in/part-?.csv')).toEqual(parts.slice(0, 2));
  expect(Object.fromEntries(s3.requests.at(-1).query)).toMatchObject({ prefix: 'in/part-', delimiter: '/' });
  const [first] = await storage.list(at('in/'));
  expect(Buffer.from(await readWhole(first)).toString()).toBe(parts[0]);
  await expect(listed('in/*.gz')).rejects.toMatchObject({
    kind: 'not-found',
    message: `${at('in/*.gz')}: no file matches`,
  });
  await expect(listed('out')).rejects.toThrow(`${at('out')}: no such object or folder`);
});

test.each([
  ['heeds', () => refusal(412, 'PreconditionFailed')],
  ['ignores', ({ headers }) => void delete headers['if-match']],
])('an object replaced in the middle of a read fails it, on a store that %s If-Match', async (_, intercept) => {
  const s3 = await startS3({ points: LARGE.subarray(0, 2 * MIB) });
  const reader = await (await hasty().open(at('points'))).reader();
  await fill(reader, new Uint8Array(1000));
  await s3.put('points', LARGE.subarray(1, 2 * MIB + 1));
  s3.intercept = intercept;
  await expect(fill(reader, new Uint8Array(2 * MIB))).rejects.toThrow(
    `${at('points')}: the file changed while it was being read`,
  );
});

test('a body that breaks off is taken up where it stopped', async () => {
  const s3 = await startS3({ points: LARGE.subarray(0, 5000) });
  const file = await new S3Storage().open(at('points'));
  s3.intercept = () => (s3.requests.length === 2 ? { cutAfter: 1000 } : undefined);
  expect(LARGE.subarray(0, 5000).equals(await readWhole(file))).toBe(true);
  expect(s3.requests).toHaveLength(3);
});

test('throttling is waited out, and is named if it lasts', async () => {
  const s3 = await startS3({ points: 'text' });
  s3.intercept = () => (s3.requests.length % 2 ? refusal(503, 'SlowDown') : undefined);
  expect(await textAt(new S3Storage(), 'points')).toBe('text');
  expect(s3.requests).toHaveLength(4);
  await expect(hasty().open(at('points'))).rejects.toMatchObject({
    kind: 'unavailable',
    message: `${at('points')}: S3 is throttling requests`,
  });
});

test('a store that falls silent is given up on', async () => {
  const s3 = await startS3();
  s3.intercept = () => new Promise(() => {});
  await expect(new S3Storage({ attempts: 1, silenceMs: 50 }).open(at('points'))).rejects.toMatchObject({
    kind: 'unavailable',
    message: `${at('points')}: the connection to S3 failed (TimeoutError)`,
  });
});

test.each(['eu-west-1', undefined])('from the region %s, a bucket in another is found once', async (region) => {
  const s3 = await startS3({ points: 'text' });
  vi.stubEnv('AWS_REGION', region);
  const moved = refusal(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'ap-south-1' });
  s3.intercept = ({ headers }) => (headers.authorization.includes('/ap-south-1/s3/') ? undefined : moved);
  expect(await textAt(hasty(), 'points')).toBe('text');
  expect(s3.requests).toHaveLength(3);
});

test.each([
  [403, 'AccessDenied', 'input', 'access denied; it needs s3:GetObject'],
  [403, 'InvalidAccessKeyId', 'input', 'S3 does not accept the credentials'],
  [403, 'InvalidObjectState', 'input', 'the object is archived; restore it first'],
  [301, 'PermanentRedirect', 'input', "the bucket is in another region; set AWS_REGION to the bucket's"],
  [500, 'InternalError', 'unavailable', 'S3 answered 500 InternalError'],
])('%i %s is told in our own words', async (status, code, kind, text) => {
  const s3 = await startS3();
  s3.intercept = () => refusal(status, code);
  const error = await hasty()
    .list(at('points'))
    .catch((error) => error);
  expect(error).toMatchObject({ kind, message: `${at('points')}: ${text}` });
  expect(error.cause).toBeUndefined();
});

test('a missing bucket is not taken for a missing file, and is found before anything is written', async () => {
  await startS3();
  for (const verb of ['open', 'list', 'create'])
    await expect(hasty()[verb]('s3://absent/a.csv')).rejects.toMatchObject({
      kind: 'input',
      message: 's3://absent/a.csv: no such bucket',
    });
});

test('a web identity token is traded for the role, and a refusal or a lack of credentials is named', async () => {
  const s3 = await startS3({ points: 'text' });
  vi.stubEnv('AWS_ACCESS_KEY_ID', undefined).stubEnv('AWS_SECRET_ACCESS_KEY', undefined);
  await expect(hasty().open(at('points'))).rejects.toThrow('no AWS credentials were found');

  vi.stubEnv('AWS_ROLE_ARN', 'arn:aws:iam::111122223333:role/trixel');
  vi.stubEnv('AWS_WEB_IDENTITY_TOKEN_FILE', join(folderWith({ token: 'test-token' }), 'token'));
  const asSts = (answer) => (request) => (request.bucket ? undefined : answer);
  s3.intercept = asSts({ status: 403, body: `<ErrorResponse>${refusal(403, 'AccessDenied').body}</ErrorResponse>` });
  await expect(hasty().open(at('points'))).rejects.toThrow('the role was not granted (AccessDenied)');

  const keys = '<AccessKeyId>role-key</AccessKeyId><SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>';
  const result = `<AssumeRoleWithWebIdentityResult><Credentials>${keys}</Credentials></AssumeRoleWithWebIdentityResult>`;
  s3.intercept = asSts({ status: 200, body: `<Response>${result}</Response>` });
  expect(await textAt(hasty(), 'points')).toBe('text');
  expect(s3.requests.at(-1).headers.authorization).toContain('Credential=role-key/');
});

test.each([
  `s3://${KEY_ID}:se/cret@my-bucket/a`,
  `s3://my-bucket/a?X-Amz-Credential=${KEY_ID}`,
  's3://127.0.0.1:9/a',
  's3://arn:aws:s3:eu-west-1:111122223333:accesspoint/a',
  's3://fast--euw1-az1--x-s3/a',
  's3://my-bucket/../other/a',
  's3:///a',
])('%s is refused with no request, and no key is repeated', async (uri) => {
  const s3 = await startS3();
  const error = await hasty()
    .list(uri)
    .catch((error) => error);
  expect(error).toMatchObject({ kind: 'usage', message: expect.not.stringContaining(KEY_ID) });
  expect(s3.requests).toEqual([]);
});

test.each([0, 100, 8 * MIB, LARGE.length])('an output of %i bytes shows only once it is whole', async (size) => {
  const s3 = await startS3();
  s3.intercept = ({ query }) =>
    query.get('partNumber') === '2' && s3.sent('UploadPart').length < 3 ? refusal(500, 'InternalError') : undefined;
  const writer = await new S3Storage().create(at('out'));
  const reused = Buffer.alloc(3 * MIB);
  for (let start = 0; start < size; start += reused.length)
    await writer.write(reused.subarray(0, LARGE.copy(reused, 0, start, size)));
  expect(await s3.keys()).toEqual([]);
  await writer.commit();
  expect(LARGE.subarray(0, size).equals(await s3.get('out'))).toBe(true);
  expect(s3.sent('CompleteMultipartUpload')).toHaveLength(size < 8 * MIB ? 0 : 1);
  expect(await s3.unfinished()).toEqual([]);
});

test('a failed upload is aborted, and leaves the object that was there', async () => {
  const s3 = await startS3({ out: 'before' });
  const writer = await hasty().create(at('out'));
  s3.intercept = ({ query }) => (query.get('partNumber') === '2' ? refusal(403, 'AccessDenied') : undefined);
  await writer.write(LARGE);
  await expect(writer.commit()).rejects.toThrow(`${at('out')}: access denied; it needs s3:PutObject`);
  expect(await s3.unfinished()).toEqual(['out']);
  await writer.abort();
  expect(await s3.unfinished()).toEqual([]);
  expect((await s3.get('out')).toString()).toBe('before');
});

test('an input of too many objects, and an output that is too large, are refused', async () => {
  const s3 = await startS3();
  const objects = Array.from({ length: 100_001 }, (_, key) => `<Contents><Key>${key}</Key></Contents>`).join('');
  s3.intercept = () => ({ status: 200, body: `<ListBucketResult>${objects}</ListBucketResult>` });
  await expect(hasty().list(at(''))).rejects.toThrow('more than the limit of 100,000 files for one input');
  const writer = hasty().writer(at('out'));
  await expect(writer.write({ length: 801 * 1024 * MIB })).rejects.toThrow('larger than the limit of 800 GiB');
});

test('an object that S3 would not remove is not passed over in silence', async () => {
  const s3 = await startS3({ 'run/a': 'a' });
  const body = '<DeleteResult><Error><Key>run/a</Key><Code>AccessDenied</Code></Error></DeleteResult>';
  s3.intercept = ({ operation }) => (operation === 'DeleteObjects' ? { status: 200, body } : undefined);
  await expect(hasty().removeAll(at('run/'))).rejects.toThrow('access denied; it needs s3:DeleteObject');
});

test("a Shapefile's stamp moves with each of its parts, and not with its neighbours", async () => {
  const s3 = await startS3({ 'zones.shp': 'shapes', 'zones.dbf': 'names' });
  const stamp = () => stampOf(hasty(), at('zones.shp'));
  const before = await stamp();
  await s3.put('zones2.dbf', 'other');
  expect(await stamp()).toBe(before);
  await s3.put('zones.dbf', 'NAMES');
  expect(await stamp()).not.toBe(before);
});
