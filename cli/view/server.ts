// Serves one map to this machine's browser. It reads no file on request, so there is nothing else to ask it for.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, TrixelError } from '../../core/errors.ts';
import { isObject } from '../../core/formats/json.ts';
import type { Page } from './html.ts';
import type { AreasRequest, Update } from './model.ts';

const MOST_REQUEST_BYTES = 256 * 1024;

/** Any port will do, for a tunnel's sake: what shuts out a page of another site is the name. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const HEADERS = {
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
};

function reply(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body);
}

async function requestedAreas(request: IncomingMessage): Promise<Partial<AreasRequest>> {
  if (!(Number(request.headers['content-length']) <= MOST_REQUEST_BYTES))
    throw new TrixelError('limit', `the settings must state their length, of at most ${MOST_REQUEST_BYTES} bytes`);
  const settings: unknown = JSON.parse(Buffer.concat(await request.toArray()).toString());
  if (isObject(settings)) return settings;
  throw new TrixelError('usage', 'the settings are not a JSON object');
}

export class MapServer {
  readonly #server: Server = createServer((request, response) => this.#answer(request, response));
  readonly #html: Buffer;
  readonly #policy: string;
  readonly #generate?: (request: Partial<AreasRequest>) => Promise<Update>;
  readonly #followers = new Set<ServerResponse>();
  #latest = '';
  #generating = false;

  constructor({ html, policy }: Page, generate?: (request: Partial<AreasRequest>) => Promise<Update>) {
    this.#html = Buffer.from(html);
    this.#policy = `${policy}; frame-ancestors 'none'`;
    this.#generate = generate;
  }

  /** Gives the page's address. */
  async listen(port: number): Promise<string> {
    await once(this.#server.listen(port, '127.0.0.1'), 'listening').catch((cause) => {
      throw new TrixelError('unavailable', `cannot listen on 127.0.0.1:${port}: ${messageOf(cause)}`, { cause });
    });
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/`;
  }

  /** Each update stands alone, so a page that is behind gets only the latest, once it has caught up. */
  publish(update: Update): void {
    this.#latest = `data: ${JSON.stringify(update)}\n\n`;
    for (const follower of this.#followers) this.#send(follower);
  }

  close(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  #send(follower: ServerResponse): void {
    const sent = this.#latest;
    if (follower.writableNeedDrain || follower.write(sent)) return;
    follower.once('drain', () => sent === this.#latest || this.#send(follower));
  }

  #answer(request: IncomingMessage, response: ServerResponse): void {
    const { host = '', origin } = request.headers;
    const route = `${request.method} ${request.url?.split('?')[0]}`;
    if (!OWN_HOST.test(host) || (origin !== undefined && origin !== `http://${host}`)) {
      reply(response, 403, 'text/plain', 'This map is served only to its own page, at 127.0.0.1 or localhost.\n');
    } else if (route === 'GET /') {
      reply(response.setHeader('content-security-policy', this.#policy), 200, 'text/html', this.#html);
    } else if (route === 'GET /updates') {
      response.writeHead(200, { ...HEADERS, 'content-type': 'text/event-stream' }).flushHeaders();
      this.#followers.add(response.on('close', () => this.#followers.delete(response)));
      this.#send(response);
    } else if (route === 'POST /areas' && this.#generate) {
      void this.#areas(request, response);
    } else reply(response, 404, 'text/plain', 'There is nothing here. The map is at /.\n');
  }

  async #areas(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refuse = (status: number, message: string) =>
      reply(
        response,
        status,
        'application/json',
        JSON.stringify({ layers: [], message, failed: true } satisfies Update),
      );
    if (this.#generating) return refuse(409, 'areas are being generated already; try again once they are done');
    this.#generating = true;
    try {
      reply(response, 200, 'application/json', JSON.stringify(await this.#generate?.(await requestedAreas(request))));
    } catch (error) {
      refuse(error instanceof TrixelError || error instanceof SyntaxError ? 400 : 500, messageOf(error));
    } finally {
      this.#generating = false;
    }
  }
}
