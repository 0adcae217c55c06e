import type { Readable } from 'node:stream';

export type ResponseHeaders = Record<string, string | string[] | undefined>;

/** Where one integration's requests go. */
export interface TransportTarget {
  readonly integration: string;
  readonly origin: string;
  /** The base URL's own path, without a final slash. */
  readonly basePath: string;
  readonly concurrency: number;
  readonly proxy: URL | undefined;
  readonly tls: { readonly ca?: string; readonly cert?: string; readonly key?: string };
}

export interface TransportRequest {
  readonly method: string;
  /** Encoded, with the base path and the query. */
  readonly path: string;
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer | Blob | Readable | undefined;
}

/** How the client steers one exchange. */
export interface TransportControl {
  abort(reason: Error): void;
  pause(): void;
  resume(): void;
}

/** Told how one exchange goes. It has the shape of an undici dispatch handler. */
export interface TransportReceiver {
  /** Must be called before the first byte is written; nothing may be written if it aborts. */
  onRequestStart(control: TransportControl): void;
  onResponseStart(control: TransportControl, statusCode: number, headers: ResponseHeaders): void;
  onResponseData(control: TransportControl, chunk: Buffer): void;
  onResponseEnd(): void;
  onResponseError(control: TransportControl | undefined, error: Error): void;
}

/** The connections of one integration. */
export interface TransportChannel {
  /** A network failure goes to the receiver. What this throws reaches the gateway unchanged. */
  send(request: TransportRequest, receiver: TransportReceiver): void;
  close(): Promise<void>;
}

/** The port that carries requests. Deadlines, retries, auth and decoding are done above it. */
export abstract class HttpTransport {
  abstract open(target: TransportTarget): TransportChannel;
}
