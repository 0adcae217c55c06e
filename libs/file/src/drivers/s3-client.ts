import { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type * as Sdk from '@aws-sdk/client-s3';
import { loadPeer } from '#core';
import type { S3Settings } from './s3.settings.js';

const CONNECTIONS = { maxSockets: 256 };

export const loadSdk = (): Promise<typeof Sdk> =>
  loadPeer('An s3:// disk', ['@aws-sdk/client-s3'], () => import('@aws-sdk/client-s3'));

/** A client of the SDK in which every wait has the disk's timeout. */
export async function createClient(settings: S3Settings): Promise<Sdk.S3> {
  const { region, endpoint, forcePathStyle, credentials, timeoutMs } = settings;
  const client = new (await loadSdk()).S3({
    region,
    endpoint,
    forcePathStyle,
    credentials: credentials?.reveal(),
    // Many servers refuse the SDK's own checksums. Bodies carry Content-MD5, which all of them know.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // With it, the SDK opens a new connection for each part.
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: timeoutMs,
      socketTimeout: timeoutMs,
      httpAgent: CONNECTIONS,
      httpsAgent: CONNECTIONS,
    },
  });
  client.middlewareStack.add(
    (next, { commandName }) =>
      async (args) => {
        const result = await next(args);
        const response = result.response as { body?: unknown };
        if (!(response.body instanceof IncomingMessage)) return result;
        cutWhenSilent(response.body, timeoutMs);
        // Older SDKs wait forever for a body that breaks off, so they are given a whole one.
        if (commandName !== 'GetObjectCommand') {
          response.body = Readable.from(await buffer(response.body), { objectMode: false });
        }
        return result;
      },
    // The innermost step, which sees a response before its body is read.
    { name: 'rookeryBodyTimeout', step: 'deserialize', priority: 'low' },
  );
  return client;
}

// The SDK starts its own timer late, and in some versions never once the headers have come.
// S3 sends them early for a copy and for the completion of an upload.
function cutWhenSilent(body: IncomingMessage, timeoutMs: number): void {
  if (body.complete) return;
  body.setTimeout(timeoutMs, () => {
    const stalled = new Error(`The answer stalled for ${timeoutMs}ms.`);
    // The SDK repeats a request that fails with this code.
    if (!body.complete) body.destroy(Object.assign(stalled, { code: 'ETIMEDOUT' }));
  });
}
