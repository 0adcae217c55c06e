import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';

/** A response that has been read whole. Each `expect…` throws with the response in its message. */
export class TestResponse {
  constructor(
    private readonly request: string,
    readonly status: number,
    readonly headers: Headers,
    readonly bytes: Buffer,
  ) {}

  get text(): string {
    return this.bytes.toString();
  }

  header(name: string): string | undefined {
    return this.headers.get(name) ?? undefined;
  }

  /** The JSON body, or the part of it at a path such as `items[0].name`. */
  json<T = unknown>(path = ''): T {
    let value: unknown;
    try {
      value = JSON.parse(this.text);
    } catch {
      this.#fail('a JSON body', this.text, 'JSON');
    }
    for (const key of path.match(/[^.[\]]+/g) ?? []) {
      value = value == null ? undefined : (value as Record<string, unknown>)[key];
    }
    return value as T;
  }

  expectStatus(status: number): this {
    if (this.status !== status) this.#fail(`status ${status}`, this.status, status);
    return this;
  }

  /** `undefined` expects the header to be absent. */
  expectHeader(name: string, expected: string | RegExp | undefined): this {
    return this.#expect(`header ${name}`, this.header(name), expected);
  }

  /** Compares deeply. A RegExp or a matcher such as Jest's `expect.any()` may stand anywhere. */
  expectJson(path: string, expected: unknown): this {
    return this.#expect(path ? `JSON at ${path}` : 'the JSON body', this.json(path), expected);
  }

  /** Expects problem+json with this status and, if given, this code. */
  expectProblem(status: number, code?: string): this {
    this.expectStatus(status).expectHeader('content-type', /^application\/problem\+json/);
    return code === undefined ? this : this.expectJson('code', code);
  }

  #expect(what: string, actual: unknown, expected: unknown): this {
    if (matches(actual, expected)) return this;
    const [wanted, found] = [expected, actual].map((value) => inspect(value, { depth: 6 }));
    return this.#fail(`${what} to be ${wanted ?? ''}, not ${found ?? ''}`, actual, expected);
  }

  #fail(wanted: string, actual: unknown, expected: unknown): never {
    const answer = `${this.status} ${this.text.slice(0, 2000)}`;
    const message = `${this.request}: expected ${wanted}. The answer was: ${answer}`;
    throw new AssertionError({ message, actual, expected });
  }
}

function matches(actual: unknown, expected: unknown): boolean {
  if (expected instanceof RegExp) return typeof actual === 'string' && actual.search(expected) >= 0;
  if (typeof expected !== 'object' || expected === null) return actual === expected;
  if (expected instanceof Date) return actual === expected.toISOString();
  if ('asymmetricMatch' in expected) {
    return (expected as { asymmetricMatch(value: unknown): boolean }).asymmetricMatch(actual);
  }
  if (typeof actual !== 'object' || actual === null) return false;
  if (Array.isArray(actual) !== Array.isArray(expected)) return false;
  const keys = new Set([...Object.keys(actual), ...Object.keys(expected)]);
  return [...keys].every((key) => matches(Reflect.get(actual, key), Reflect.get(expected, key)));
}
