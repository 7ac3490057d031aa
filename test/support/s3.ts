import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { onTestFinished, vi } from 'vitest';

export const BUCKET = 'my-bucket';
export const KEY_ID = 'test-key-id';

function portOf(child) {
  return new Promise((resolve, reject) => {
    let said = '';
    child.on('error', reject).on('exit', () => reject(new Error(`gofakes3 ended: ${said}`)));
    child.stderr.on('data', function listen(text) {
      said += text;
      const port = /using port: (\d+)\n/.exec(said)?.[1];
      if (port) child.stderr.off('data', listen).resume() && resolve(port);
    });
  });
}

/** The operation that a request is, and the IAM action that S3's API reference gives for it. */
function operationOf(method, query) {
  if (query.has('list-type')) return ['ListObjectsV2', 's3:ListBucket'];
  if (query.has('delete')) return ['DeleteObjects', 's3:DeleteObject'];
  if (query.has('uploads')) return ['CreateMultipartUpload', 's3:PutObject'];
  const known = query.has('uploadId')
    ? {
        PUT: ['UploadPart', 's3:PutObject'],
        POST: ['CompleteMultipartUpload', 's3:PutObject'],
        DELETE: ['AbortMultipartUpload', 's3:AbortMultipartUpload'],
      }
    : { GET: ['GetObject', 's3:GetObject'], PUT: ['PutObject', 's3:PutObject'] };
  return known[method] ?? [method, 'unknown'];
}

/** An answer for `intercept`. As S3's can, its text quotes the key id. */
export const refusal = (status, code, headers = {}) => ({
  status,
  headers,
  body: `<Error><Code>${code}</Code><Message>Refused for ${KEY_ID}</Message></Error>`,
});

/**
 * A real gofakes3 with one bucket, behind a proxy, both on loopback. This process and its children use it until the
 * test ends. The proxy keeps `requests`, and `intercept` may change a request's `query`, or give a `refusal` or
 * `{cutAfter: bytes}`.
 */
export async function startS3(objects = {}) {
  const child = spawn('gofakes3', ['-backend', 'memory', '-host', '127.0.0.1:0', '-initialbucket', BUCKET], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const origin = `http://127.0.0.1:${await portOf(child)}`;
  const direct = (path, options) => fetch(`${origin}/${BUCKET}${path}`, options);
  const pathOf = (key) => `/${key.split('/').map(encodeURIComponent).join('/')}`;
  const keysIn = (xml) => [...xml.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key);
  const s3 = {
    requests: [],
    intercept: () => undefined,
    sent: (operation) => s3.requests.filter((request) => request.operation === operation),
    put: async (key, body) => void (await (await direct(pathOf(key), { method: 'PUT', body })).text()),
    get: async (key) => Buffer.from(await (await direct(pathOf(key))).arrayBuffer()),
    keys: async () => keysIn(await (await direct('?list-type=2')).text()),
    unfinished: async () => keysIn(await (await direct('?uploads')).text()),
  };

  const proxy = createServer(async (incoming, response) => {
    const { method, headers } = incoming;
    const url = new URL(origin + incoming.url);
    const body = Buffer.concat(await incoming.toArray().catch(() => []));
    const [operation, action] = operationOf(method, url.searchParams);
    const [, bucket, ...key] = decodeURIComponent(url.pathname).split('/');
    const keys = operation === 'DeleteObjects' ? keysIn(body.toString()) : [key.join('/')];
    const request = { operation, action, bucket, keys, headers, query: url.searchParams };
    s3.requests.push(request);
    const instead = await s3.intercept(request);
    if (instead?.status) return response.writeHead(instead.status, instead.headers).end(instead.body);
    forward(url, { method, headers }, async (answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      if (!instead) return answer.pipe(response);
      response.write(Buffer.concat(await answer.toArray()).subarray(0, instead.cutAfter), () => response.socket.end());
    })
      .on('error', () => response.destroy())
      .end(body);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => {
    proxy.close().closeAllConnections();
    vi.unstubAllEnvs();
  });

  for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
  const env = {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${proxy.address().port}`,
    AWS_REGION: 'eu-west-1',
    AWS_ACCESS_KEY_ID: KEY_ID,
    AWS_SECRET_ACCESS_KEY: 'test-secret',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  for (const [key, body] of Object.entries(objects)) await s3.put(key, body);
  return s3;
}
