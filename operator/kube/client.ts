// The API of one namespace, in plain JSON. The library supplies the credentials and the types. Its generated
// calls are not used, as they drop the fields that they do not know and cannot give up on a silent watch.
import type { IncomingMessage } from 'node:http';
import { type RequestOptions, request } from 'node:https';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { KubeConfig } from '@kubernetes/client-node';
import { TrixelError } from '../../core/errors.ts';
import { KINDS, type Kind, type Live, type Manifest } from './kinds.ts';

const FIELD_MANAGER = 'trixel-operator';
const REQUEST_MS = 30_000;

class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.status);
}

export interface WatchEvent<K extends Kind> {
  readonly type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK';
  readonly object: Live<K>;
}

type Query = Record<string, string>;

interface Call {
  readonly method?: string;
  /** After the kind's own path: a name, and perhaps a subresource. */
  readonly path?: string;
  readonly query?: Query;
  readonly body?: object;
  readonly contentType?: string;
  readonly signal?: AbortSignal;
  readonly silenceMs?: number;
}

function refusalOf(status: number, body: string): ApiError {
  try {
    return new ApiError(status, JSON.parse(body).message ?? body);
  } catch {
    return new ApiError(status, body.trim());
  }
}

export class KubeClient {
  readonly namespace: string;
  readonly #config = new KubeConfig();

  /** With no `kubeconfig` it uses the pod's own account, and never a file that happens to be at hand. */
  constructor(namespace: string, kubeconfig?: string) {
    this.namespace = namespace;
    if (kubeconfig) this.#config.loadFromFile(kubeconfig);
    else if (process.env.KUBERNETES_SERVICE_HOST) this.#config.loadFromCluster();
    else throw new TrixelError('usage', 'this command runs only in a pod of the chart');
  }

  async get<K extends Kind>(kind: K, name: string, signal?: AbortSignal): Promise<Live<K> | undefined> {
    return this.#json<Live<K>>(kind, { path: name, signal }).catch((error) => {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    });
  }

  async list<K extends Kind>(kind: K, query?: Query, signal?: AbortSignal): Promise<[Live<K>[], version: string]> {
    type List = { items: Live<K>[]; metadata: { resourceVersion: string } };
    const { items, metadata } = await this.#json<List>(kind, { query, signal });
    return [items.map((item) => ({ ...item, kind })), metadata.resourceVersion];
  }

  /** Ends when the server ends it, and fails once nothing has come for `silenceMs`. */
  async *watch<K extends Kind>(kind: K, call: Call): AsyncGenerator<WatchEvent<K>> {
    const response = await this.#send(kind, { ...call, query: { ...call.query, watch: 'true' } });
    try {
      for await (const line of createInterface(response)) {
        const event = JSON.parse(line);
        if (event.type === 'ERROR') throw new ApiError(event.object.code, event.object.message);
        yield event;
      }
    } finally {
      response.destroy();
    }
  }

  create<K extends Kind>(manifest: Manifest<K>, signal?: AbortSignal): Promise<Live<K>> {
    return this.#json(manifest.kind, { method: 'POST', body: this.#typed(manifest), signal });
  }

  /** Fails with 409 if the object has changed since it was read. */
  replace<K extends Kind>(object: Live<K>, signal?: AbortSignal): Promise<Live<K>> {
    return this.#json(object.kind, { method: 'PUT', path: object.metadata.name, body: this.#typed(object), signal });
  }

  /** Server-side apply. It takes back the fields that others have changed. */
  apply<K extends Kind>(manifest: Manifest<K>): Promise<Live<K>> {
    return this.#json(manifest.kind, {
      method: 'PATCH',
      path: manifest.metadata.name,
      query: { fieldManager: FIELD_MANAGER, force: 'true' },
      body: this.#typed(manifest),
      contentType: 'application/apply-patch+yaml',
    });
  }

  /** Sets the value at a JSON pointer. Fails with 409 if the object has changed since it was read. */
  set<K extends Kind>(object: Live<K>, pointer: string, value: unknown): Promise<Live<K>> {
    const { name, resourceVersion } = object.metadata;
    return this.#json(object.kind, {
      method: 'PATCH',
      path: pointer === '/status' ? `${name}/status` : name,
      query: { fieldManager: FIELD_MANAGER },
      body: [
        { op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion },
        { op: 'add', path: pointer, value },
      ],
      contentType: 'application/json-patch+json',
    });
  }

  /** Removes this very object with its dependents, and not a later one of the same name. */
  async remove({ kind, metadata }: Live, gracePeriodSeconds?: number): Promise<void> {
    const body = { propagationPolicy: 'Background', gracePeriodSeconds, preconditions: { uid: metadata.uid } };
    await this.#json(kind, { method: 'DELETE', path: metadata.name, body }).catch((error) => {
      if (!hasStatus(error, 404, 409)) throw error;
    });
  }

  #typed(manifest: Manifest): object {
    return { ...manifest, apiVersion: KINDS[manifest.kind].apiVersion };
  }

  async #json<Result>(kind: Kind, call: Call): Promise<Result> {
    return JSON.parse(await text(await this.#send(kind, call)));
  }

  async #send(kind: Kind, call: Call): Promise<IncomingMessage> {
    const { method, path, query, body, contentType = 'application/json', signal, silenceMs = REQUEST_MS } = call;
    const { apiVersion, plural } = KINDS[kind];
    const root = `${this.#config.getCurrentCluster()?.server}/${apiVersion === 'v1' ? 'api' : 'apis'}/${apiVersion}`;
    const url = `${root}/namespaces/${this.namespace}/${plural}${path ? `/${path}` : ''}?${new URLSearchParams(query)}`;
    const payload = Buffer.from(body ? JSON.stringify(body) : '');
    const headers = { 'content-type': contentType, 'content-length': payload.length, 'user-agent': FIELD_MANAGER };
    const options: RequestOptions = { method, headers, signal, timeout: silenceMs };
    await this.#config.applyToHTTPSOptions(options);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      // The library makes an agent for each call; Node's own keeps connections open.
      const sent = request(url, { ...options, agent: undefined }, resolve).on('error', reject);
      sent.on('timeout', () => sent.destroy(new Error(`the API server was silent for ${silenceMs / 1000} s`)));
      sent.end(payload);
    });
    const status = response.statusCode ?? 0;
    if (status >= 300) throw refusalOf(status, await text(response));
    return response;
  }
}
