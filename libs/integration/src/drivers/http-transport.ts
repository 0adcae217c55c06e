import type { Readable } from 'node:stream';

/** What the module's transport is injected by. `FakeIntegrations` replaces it. */
export const HTTP_TRANSPORT = Symbol.for('nestjs-rookery/integration: transport');

/** By names in lower case. A header that came several times is a list. */
export type ResponseHeaders = Record<string, string | string[] | undefined>;

/** Where one integration's requests go. */
export interface TransportTarget {
  /** Its name. */
  readonly integration: string;
  /** Such as `https://api.example.com`. */
  readonly origin: string;
  /** The base URL's own path, without a final slash. */
  readonly basePath: string;
  /** The most requests that are sent at once. */
  readonly concurrency: number;
  /** Undefined to connect directly. */
  readonly proxy: URL | undefined;
  /** PEM texts. */
  readonly tls: { readonly ca?: string; readonly cert?: string; readonly key?: string };
}

/** One attempt, ready to be sent. */
export interface TransportRequest {
  readonly method: string;
  /** Encoded, with the base path and the query. */
  readonly path: string;
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer | Blob | Readable | undefined;
}

/** How the client steers one attempt. */
export interface TransportControl {
  /** Ends it, and closes its connection. */
  abort(reason: Error): void;
  /** Holds the response's body back until `resume`. */
  pause(): void;
  resume(): void;
}

/** Told how one attempt goes. It has the shape of an undici dispatch handler. */
export interface TransportReceiver {
  /** Must be called before the first byte is written; nothing may be written if it aborts. */
  onRequestStart(control: TransportControl): void;
  /** Called with the status and headers, before any of the body. */
  onResponseStart(control: TransportControl, statusCode: number, headers: ResponseHeaders): void;
  /** Called with each piece of the body, still compressed. */
  onResponseData(control: TransportControl, chunk: Buffer): void;
  /** Called when the body is whole. */
  onResponseEnd(): void;
  /** Called in place of `onResponseEnd`. The error's `code` becomes the failure's `reason`. */
  onResponseError(control: TransportControl | undefined, error: Error): void;
}

/** The connections of one integration. */
export interface TransportChannel {
  /** A network failure goes to the receiver. What this throws reaches the gateway unchanged. */
  send(request: TransportRequest, receiver: TransportReceiver): void;
  /** Called once, after the last call has ended. */
  close(): Promise<void>;
}

/** The port that carries requests. Deadlines, retries, auth and decoding are done above it. */
export interface HttpTransport {
  /** Called once for each integration, at boot. */
  open(target: TransportTarget): TransportChannel;
}
