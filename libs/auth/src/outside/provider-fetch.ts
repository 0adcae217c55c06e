import { errorCode, errorMessage, formatSize, withDeadline } from '#core';
import { ProviderUnavailableError } from '../errors.js';
import { isProtectedUrl } from './provider-url.js';

const MAX_RESPONSE_BYTES = 1024 ** 2;

export type ProviderFetch = (url: string, init?: RequestInit) => Promise<Response>;

export interface ProviderConnection {
  readonly name: string;
  readonly timeoutMs: number;
  readonly fetch: ProviderFetch | undefined;
}

/**
 * The `fetch` for every call to an identity provider: over TLS, under a deadline, with a bounded
 * body and no redirects. It throws `ProviderUnavailableError`, also for a 5xx or a 429.
 */
export function providerFetch({ name, timeoutMs, fetch: own }: ProviderConnection): ProviderFetch {
  const call = async (url: string, init: RequestInit): Promise<Response> => {
    if (!isProtectedUrl(url)) throw new Error('It names an endpoint that is not https.');
    const response = await (own ?? fetch)(url, { ...init, redirect: 'manual' });
    const { status, headers } = response;
    if (status >= 500 || status === 429) throw new Error(`It answered with status ${status}.`);
    const body = await readBounded(response);
    return new Response(body.length > 0 ? body : undefined, { status, headers });
  };
  return async (url, init) => {
    const aborter = new AbortController();
    const late = (): Error => new Error(`It gave no answer within ${timeoutMs} ms.`);
    try {
      return await withDeadline(call(url, { ...init, signal: aborter.signal }), timeoutMs, late);
    } catch (error) {
      aborter.abort();
      const code = errorCode((error as Error | undefined)?.cause);
      throw new ProviderUnavailableError(name, errorMessage(error) + (code ? ` (${code})` : ''));
    }
  };
}

async function readBounded({ body }: Response): Promise<Buffer<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_RESPONSE_BYTES)
      throw new Error(`Its answer is larger than ${formatSize(MAX_RESPONSE_BYTES)}.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
