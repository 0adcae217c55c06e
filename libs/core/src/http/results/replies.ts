import { Injectable } from '@nestjs/common';
import { HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { onAdapter } from '../adapter/on-adapter.js';

/** Outer wrappers first: a domain response may hold a redirect, and either of them a file. */
const ORDER = ['domain', 'http', 'view', 'file'] as const;

export type ReplyStepName = (typeof ORDER)[number];

export interface Answer {
  readonly body?: unknown;
  /** Undefined leaves the status that is on the response. */
  readonly status?: number;
}

/**
 * Turns a result of its library's type into a plainer one, and returns undefined for any other.
 * `reply` is the platform's response. What it throws reaches the exception filters.
 */
export type ReplyStep = (answer: Answer, reply: unknown) => Answer | Promise<Answer> | undefined;

/**
 * How libraries send result types of their own. It sits in the adapter's `reply`, because a global
 * interceptor would slow every route of the app.
 */
@Injectable()
export class Replies {
  #steps: readonly { name: ReplyStepName; step: ReplyStep }[] = [];

  constructor(host: HttpAdapterHost) {
    onAdapter(host, (adapter) => this.#install(adapter));
  }

  /** Whether no library of this app has a result type. */
  get isIdle(): boolean {
    return this.#steps.length === 0;
  }

  add(name: ReplyStepName, step: ReplyStep): void {
    this.#steps = [...this.#steps, { name, step }].sort(
      (a, b) => ORDER.indexOf(a.name) - ORDER.indexOf(b.name),
    );
  }

  /** Applies the steps until none is left to apply. It makes no promise unless a step does. */
  convert(answer: Answer, reply: unknown): Answer | Promise<Answer> {
    for (const { step } of this.#steps) {
      const next = step(answer, reply);
      if (next === undefined) continue;
      return 'then' in next
        ? next.then((it) => this.convert(it, reply))
        : this.convert(next, reply);
    }
    return answer;
  }

  #install(adapter: AbstractHttpAdapter): void {
    const send = adapter.reply.bind(adapter) as (...args: unknown[]) => unknown;
    adapter.reply = (reply: unknown, body: unknown, status?: number): unknown => {
      const answer = this.convert({ body, status }, reply);
      return 'then' in answer
        ? answer.then((it) => send(reply, it.body, it.status))
        : send(reply, answer.body, answer.status);
    };
  }
}
