// The SDK's clients. Their endpoint and credentials come from the environment, and never from a uri.
import { S3Client, type S3ServiceException } from '@aws-sdk/client-s3';
import { wholeVariable } from '../../environment.ts';
import { type Action, credentialsFailure, failureOf, statusOf } from './errors.ts';
import { type Place, uriOf } from './place.ts';

export interface Patience {
  /** Of one request. The SDK pauses between them, and longer when it is throttled. */
  readonly attempts?: number;
  readonly silenceMs?: number;
}

const ATTEMPTS = 8;
const SILENCE_MS = 30_000;
/** Asked when no region is set. It answers with the bucket's own. */
const FIRST_REGION = 'us-east-1';

function regionNamedBy(error: unknown): string | undefined {
  if (![301, 307, 400].includes(statusOf(error) ?? 0)) return undefined;
  const { $response, Region } = error as S3ServiceException & { Region?: string };
  const region = $response?.headers['x-amz-bucket-region'] ?? Region;
  return region && /^[a-z0-9-]{1,40}$/.test(region) ? region : undefined;
}

export class Clients {
  readonly attempts: number;
  readonly #silenceMs: number;
  #home?: Promise<S3Client>;
  /** By bucket, for those that lie in another region. */
  readonly #away = new Map<string, S3Client>();

  constructor({ attempts = wholeVariable('AWS_MAX_ATTEMPTS', ATTEMPTS), silenceMs = SILENCE_MS }: Patience) {
    this.attempts = attempts;
    this.#silenceMs = silenceMs;
  }

  /** Makes a request about `place` in its bucket's region. It fails with a TrixelError. */
  async send<T>(place: Place, action: Action, request: (client: S3Client) => Promise<T>): Promise<T> {
    try {
      this.#home ??= this.#homeClient();
      const client = this.#away.get(place.bucket) ?? (await this.#home);
      // Sought apart from the request, or a refusal by STS would read as one by S3.
      await client.config.credentials().catch((error) => Promise.reject(credentialsFailure(error, uriOf(place))));
      return await request(client).catch((error) => {
        const region = regionNamedBy(error);
        if (!region) throw error;
        const there = this.#clientIn(region);
        this.#away.set(place.bucket, there);
        return request(there);
      });
    } catch (error) {
      throw failureOf(error, uriOf(place), action);
    }
  }

  async #homeClient(): Promise<S3Client> {
    const client = this.#clientIn(undefined);
    return client.config.region().then(
      () => client,
      () => this.#clientIn(FIRST_REGION),
    );
  }

  #clientIn(region: string | undefined): S3Client {
    // The SDK's version is pinned to one that runs on Node 20, so its notice about later ones is noise in the logs.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
    return new S3Client({
      region,
      maxAttempts: this.attempts,
      // Other stores seldom have a host name for each bucket.
      forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
      // Uploads carry an MD5, which every store knows, and a range has no checksum to compare.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      // It would cost each part a new connection.
      expectContinueHeader: false,
      requestHandler: { connectionTimeout: this.#silenceMs, socketTimeout: this.#silenceMs },
    });
  }
}
