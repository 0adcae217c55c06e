import { parseSetCookie } from 'cookie';
import { TestRequest } from './test-request.js';
import { TestResponse } from './test-response.js';

/** A string or bytes go as they are, FormData as multipart, and anything else as JSON. */
export type TestBody = string | Uint8Array | FormData | URLSearchParams | object;

export interface TestRequestOptions {
  headers?: Readonly<Record<string, string>>;
  query?: Readonly<Record<string, string | number | boolean>>;
}

/** Sends real HTTP requests as one visitor: it keeps cookies and does not follow redirects. */
export class TestClient {
  /** The visitor's cookies, with their values as they are sent. */
  readonly cookies = new Map<string, string>();

  constructor(
    readonly url: string,
    private readonly headers: Readonly<Record<string, string>> = {},
  ) {}

  get(path: string, options?: TestRequestOptions): TestRequest {
    return this.send('GET', path, undefined, options);
  }

  post(path: string, body?: TestBody, options?: TestRequestOptions): TestRequest {
    return this.send('POST', path, body, options);
  }

  put(path: string, body?: TestBody, options?: TestRequestOptions): TestRequest {
    return this.send('PUT', path, body, options);
  }

  patch(path: string, body?: TestBody, options?: TestRequestOptions): TestRequest {
    return this.send('PATCH', path, body, options);
  }

  delete(path: string, options?: TestRequestOptions): TestRequest {
    return this.send('DELETE', path, undefined, options);
  }

  send(method: string, path: string, body?: TestBody, options?: TestRequestOptions): TestRequest {
    return new TestRequest(this.#fetch(method, path, body, options));
  }

  async #fetch(
    method: string,
    path: string,
    body?: TestBody,
    options: TestRequestOptions = {},
  ): Promise<TestResponse> {
    const url = new URL(this.url + path);
    for (const [name, value] of Object.entries(options.query ?? {})) {
      url.searchParams.append(name, String(value));
    }
    const asJson = body !== undefined && !isRaw(body);
    const headers = new Headers(asJson ? { 'content-type': 'application/json' } : {});
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
    if (cookie) headers.set('cookie', cookie);
    for (const [name, value] of Object.entries({ ...this.headers, ...options.headers })) {
      headers.set(name, value);
    }

    const payload = asJson ? JSON.stringify(body) : (body as RequestInit['body']);
    const response = await fetch(url, { method, headers, body: payload, redirect: 'manual' });
    for (const line of response.headers.getSetCookie()) this.#keep(line);
    const bytes = Buffer.from(await response.arrayBuffer());
    return new TestResponse(`${method} ${path}`, response.status, response.headers, bytes);
  }

  #keep(line: string): void {
    const { name, value, maxAge, expires } = parseSetCookie(line, { decode: (text) => text });
    const expired = maxAge === undefined ? expires && expires <= new Date() : maxAge <= 0;
    if (expired) this.cookies.delete(name);
    else this.cookies.set(name, value ?? '');
  }
}

function isRaw(body: TestBody): boolean {
  return (
    typeof body === 'string' ||
    ArrayBuffer.isView(body) ||
    body instanceof FormData ||
    body instanceof URLSearchParams
  );
}
