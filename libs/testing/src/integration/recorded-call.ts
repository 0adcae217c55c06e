import { parse } from 'node:querystring';
import type { TransportRequest, TransportTarget } from 'nestjs-rookery/integration';

/** One request as the provider would have seen it. Each retry is another. */
export interface RecordedCall {
  readonly integration: string;
  readonly method: string;
  /** Below the base URL, encoded, and without the query. */
  readonly path: string;
  readonly query: Readonly<Record<string, string | string[] | undefined>>;
  /** By names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  /** The parsed body, when it is JSON or a form. */
  readonly data: unknown;
  /** The body as it was sent. */
  readonly body: Buffer;
}

/** The call without the body of a stream or Blob, which `withWholeBody` waits for. */
export function recordCall(target: TransportTarget, request: TransportRequest): RecordedCall {
  const { integration, basePath } = target;
  const { method, headers } = request;
  const [whole = '', search = ''] = request.path.split(/\?(.*)/s);
  const below = `${whole}/`.startsWith(`${basePath}/`);
  const path = (below ? whole.slice(basePath.length) : whole) || '/';
  const body = Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0);
  const data = parseBody(body.toString(), headers['content-type'] ?? '');
  return { integration, method, path, query: { ...parse(search) }, headers, data, body };
}

export async function withWholeBody(
  call: RecordedCall,
  { body }: TransportRequest,
): Promise<RecordedCall> {
  if (!body || Buffer.isBuffer(body)) return call;
  const parts = body instanceof Blob ? [body] : ((await body.toArray()) as Buffer[]);
  return { ...call, body: Buffer.from(await new Blob(parts).arrayBuffer()) };
}

function parseBody(text: string, type: string): unknown {
  if (type.startsWith('application/x-www-form-urlencoded')) return { ...parse(text) };
  try {
    return type.includes('json') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}
