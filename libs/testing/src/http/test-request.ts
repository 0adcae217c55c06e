import type { TestResponse } from './test-response.js';

/** A request under way, to which expectations can be chained before it is awaited. */
export class TestRequest implements PromiseLike<TestResponse> {
  constructor(private readonly response: Promise<TestResponse>) {}

  expectStatus(status: number): TestRequest {
    return this.#check((response) => response.expectStatus(status));
  }

  /** `undefined` expects the header to be absent. */
  expectHeader(name: string, expected: string | RegExp | undefined): TestRequest {
    return this.#check((response) => response.expectHeader(name, expected));
  }

  /** Expects the value at a path such as `items[0].name`; `''` is the whole body. */
  expectJson(path: string, expected: unknown): TestRequest {
    return this.#check((response) => response.expectJson(path, expected));
  }

  /** Expects problem+json with this status and, if given, this code. */
  expectProblem(status: number, code?: string): TestRequest {
    return this.#check((response) => response.expectProblem(status, code));
  }

  /** The JSON body, or the part of it at `path`. */
  async json<T = unknown>(path?: string): Promise<T> {
    return (await this.response).json<T>(path);
  }

  then<Fulfilled = TestResponse, Rejected = never>(
    fulfilled?: ((response: TestResponse) => Fulfilled | PromiseLike<Fulfilled>) | null,
    rejected?: ((error: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    return this.response.then(fulfilled, rejected);
  }

  #check(expectation: (response: TestResponse) => TestResponse): TestRequest {
    // The check runs later, so the stack that points at the test's line is taken now.
    const { stack = '' } = new Error();
    return new TestRequest(
      this.response.then((response) => {
        try {
          return expectation(response);
        } catch (error) {
          const frames = stack.split('\n').slice(3).join('\n');
          throw Object.assign(error as Error, { stack: `${String(error)}\n${frames}` });
        }
      }),
    );
  }
}
