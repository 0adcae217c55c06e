import type { Readable } from 'node:stream';
import type { Duration, Secret, Size } from 'nestjs-rookery/core';

export type HttpMethod = 'GET' | 'HEAD' | 'OPTIONS' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** Names and values. A list repeats its name, an object gives `name[key]`, null is left out. */
export type Fields = object;

/** Null removes a header that would be sent by default; undefined changes nothing. */
export type RequestHeaders = Readonly<
  Record<string, string | number | boolean | Secret | null | undefined>
>;

/** Throws the error that suits the caller, for a value that cannot be sent. */
export type Refuse = (problem: string) => never;

export interface IntegrationRequestOptions {
  /** Values for the path's `:name` or `{name}` placeholders, which are encoded. */
  params?: Readonly<Record<string, string | number | bigint | Secret>>;
  /** Laid over the integration's. A list repeats its name, and null is left out. */
  query?: Fields;
  /** Laid over the integration's; null removes one. */
  headers?: RequestHeaders;
  /** Sent as JSON. `post`, `put` and `patch` take it as their second argument. */
  data?: unknown;
  /** Sent as `application/x-www-form-urlencoded`. */
  form?: Fields;
  /** Sent as `multipart/form-data`: a `FormData`, or fields with a `File` or bytes for a file. */
  multipart?: Fields;
  /** Sent as it is. A stream can be read only once, so it is never sent again. */
  body?: string | Uint8Array | ArrayBuffer | Blob | Readable | AsyncIterable<Uint8Array | string>;
  /** Lets the provider recognise a repeat, which makes POST and PATCH safe to retry. */
  idempotencyKey?: string;
  /** Aborts the call. */
  signal?: AbortSignal;
  /** The deadline of the whole call. Default: the integration's. */
  timeout?: Duration;
  /** Attempts after the first. Default: the integration's. */
  retries?: number;
  /** The largest body. Default: the integration's, and no limit for `stream()`. */
  maxResponseSize?: Size;
}

export interface IntegrationStreamOptions extends IntegrationRequestOptions {
  /** Default: `'GET'`. */
  method?: HttpMethod;
}
