import type { ServerResponse } from 'node:http';
import type { Problem } from 'nestjs-rookery/core';
import { headIsWritten } from '../cookies/outgoing-cookies.js';

export interface HoldCondition {
  isNeeded(): boolean;
  /** Resolves with a problem to send in place of the response, if there is one. */
  wait(): Promise<Problem | undefined>;
}

const SENDING = ['writeHead', 'flushHeaders', 'write', 'end'] as const;
const REPLACED_HEADERS = /^(content-(?!security)|etag$|last-modified$|location$)/;

/** Puts off the start of a response while a condition asks for it. */
export class ResponseHold {
  #held: (() => void)[] | undefined;
  #isOver = false;
  #isReplaced = false;
  #needsDrain = false;

  constructor(
    private readonly response: ServerResponse,
    private readonly condition: HoldCondition,
  ) {
    for (const name of SENDING) {
      const send = response[name].bind(response) as (...args: unknown[]) => unknown;
      const method = (...args: unknown[]): unknown => {
        if (!this.#isReplaced && !this.#holds()) return send(...args);
        this.#held?.push(() => send(...args));
        this.#needsDrain ||= name === 'write';
        return name === 'write' ? false : response;
      };
      Object.assign(response, { [name]: method });
    }
  }

  #holds(): boolean {
    if (this.#held) return true;
    if (this.#isOver || headIsWritten(this.response) || !this.condition.isNeeded()) return false;
    const held: (() => void)[] = (this.#held = []);
    // Or the framework would think that it had yet to answer.
    Object.defineProperty(this.response, 'headersSent', { value: true, configurable: true });
    this.condition
      .wait()
      .then((problem) => this.#release(held, problem))
      .catch((error: unknown) => this.response.destroy(error as Error));
    return true;
  }

  #release(held: readonly (() => void)[], problem: Problem | undefined): void {
    const { response } = this;
    this.#held = undefined;
    this.#isOver = true;
    Reflect.deleteProperty(response, 'headersSent');
    if (!problem) {
      for (const send of held) send();
      if (this.#needsDrain) response.emit('drain');
      return;
    }
    for (const name of response.getHeaderNames()) {
      if (REPLACED_HEADERS.test(name)) response.removeHeader(name);
    }
    response.writeHead(problem.status, {
      'Content-Type': 'application/problem+json; charset=utf-8',
      'Cache-Control': 'no-store',
    });
    response.end(JSON.stringify(problem));
    this.#isReplaced = true;
  }
}
