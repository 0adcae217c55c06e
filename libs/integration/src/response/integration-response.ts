import type { StandardSchemaV1 } from '@standard-schema/spec';
import { checkSchema, showValue, summarizeIssues } from '#core';
import type { OutboundCall } from '../calls/outbound-call.js';
import type { ResponseHeaders } from '../drivers/http-transport.js';
import { InvalidResponseError } from '../errors.js';
import { declaredCharset, decodeCharset } from './charset.js';
import { IntegrationResponseHead } from './response-head.js';

/** A response that has arrived whole. Its body can be read any number of times. */
export class IntegrationResponse extends IntegrationResponseHead {
  readonly #call: OutboundCall;
  readonly #bytes: Buffer;

  /** @internal */
  constructor(call: OutboundCall, statusCode: number, headers: ResponseHeaders, bytes: Buffer) {
    super(call, statusCode, headers);
    this.#call = call;
    this.#bytes = bytes;
  }

  /** The decompressed body. */
  bytes(): Buffer {
    return this.#bytes;
  }

  /** The body as text, by its byte order mark or declared charset, else as UTF-8. */
  body(): string {
    const charset = declaredCharset(this.header('content-type'));
    return (
      decodeCharset(this.#bytes, charset) ??
      this.#refuse(`in the unknown charset ${showValue(charset)}. Decode bytes() yourself.`)
    );
  }

  /** The body as JSON, unchecked; undefined when it is empty. */
  json<T = unknown>(): T;
  /** The body as JSON, checked by any Standard Schema. */
  json<T>(schema: StandardSchemaV1<unknown, T>): Promise<T>;
  json(schema?: StandardSchemaV1): unknown {
    return schema ? this.#check(schema) : this.#parse();
  }

  #parse(): unknown {
    const text = this.body();
    if (text === '') return undefined;
    try {
      return JSON.parse(text);
    } catch {
      // Without the parser's message, which quotes the body.
      const type = showValue(this.header('content-type') ?? 'no type');
      return this.#refuse(`with a body that is not JSON (${type}). Read it with body().`);
    }
  }

  async #check(schema: StandardSchemaV1): Promise<unknown> {
    const result = await checkSchema(schema, this.#parse());
    if (!result.issues) return result.value;
    const call = this.#call;
    const issues = result.issues.map(({ path, code, message }) => {
      return { path: call.redact(path), code, message: call.redact(message) };
    });
    const problem = `with JSON of another shape than expected: ${summarizeIssues(issues)}`;
    throw new InvalidResponseError(call, this.statusCode, problem, issues);
  }

  #refuse(problem: string): never {
    throw new InvalidResponseError(this.#call, this.statusCode, this.#call.redact(problem));
  }
}
