import type { Readable } from 'node:stream';
import { types } from 'node:util';
import { errorMessage } from '#core';
import { encodeFields, flattenFields } from './fields.js';
import type { Refuse, IntegrationRequestOptions } from './request.options.js';
import { isStream, type Upload } from './upload.js';

export interface EncodedBody {
  readonly content: Buffer | Blob | Readable;
  readonly type: string;
}

const BINARY = 'application/octet-stream';

/** Encodes the body once, so that every attempt sends the same bytes. */
export function encodeBody(
  { data, form, multipart, body }: IntegrationRequestOptions,
  upload: Upload | undefined,
  refuse: Refuse,
): EncodedBody | Promise<EncodedBody> | undefined {
  if ([data, form, multipart, body].filter((part) => part !== undefined).length > 1) {
    refuse(
      "give only one of the data, 'form', 'multipart' and 'body'; pass undefined as the data.",
    );
  }
  if (data !== undefined) return encodeJson(data, refuse);
  if (form !== undefined) {
    const content = Buffer.from(encodeFields(flattenFields(form, refuse)));
    return { content, type: 'application/x-www-form-urlencoded' };
  }
  if (multipart !== undefined) return encodeMultipart(multipart, refuse);
  if (upload) return { content: upload, type: BINARY };
  return body === undefined ? undefined : encodeRaw(body, refuse);
}

function encodeJson(data: unknown, refuse: Refuse): EncodedBody {
  if (data instanceof FormData) refuse("data goes as JSON. Pass FormData as 'multipart'.");
  if (data instanceof URLSearchParams) refuse("data goes as JSON. Pass URLSearchParams as 'form'.");
  if (isBytes(data) || data instanceof Blob || isStream(data)) {
    refuse("data goes as JSON. Pass bytes and streams as 'body'.");
  }
  try {
    return { content: Buffer.from(JSON.stringify(data)), type: 'application/json' };
  } catch (error) {
    return refuse(`the data cannot be written as JSON: ${errorMessage(error)}`);
  }
}

async function encodeMultipart(fields: unknown, refuse: Refuse): Promise<EncodedBody> {
  const form = new FormData();
  for (const [name, value] of flattenFields(fields, refuse, true)) form.append(name, value);
  const encoded = new Response(form);
  const bytes = await encoded.arrayBuffer().catch((error: unknown) => {
    return refuse(`a file of 'multipart' cannot be read: ${errorMessage(error)}`);
  });
  return { content: Buffer.from(bytes), type: encoded.headers.get('content-type') ?? BINARY };
}

function encodeRaw(body: unknown, refuse: Refuse): EncodedBody {
  if (typeof body === 'string') {
    return { content: Buffer.from(body), type: 'text/plain; charset=utf-8' };
  }
  if (body instanceof Blob) return { content: body, type: body.type || BINARY };
  if (isBytes(body)) {
    const content = ArrayBuffer.isView(body)
      ? Buffer.from(body.buffer, body.byteOffset, body.byteLength)
      : Buffer.from(body);
    return { content, type: BINARY };
  }
  return refuse("'body' must be text, bytes, a Blob or a stream. JSON goes as data.");
}

function isBytes(value: unknown): value is ArrayBufferView | ArrayBuffer {
  return ArrayBuffer.isView(value) || types.isArrayBuffer(value);
}
