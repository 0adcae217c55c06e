import { Injectable } from '@nestjs/common';
import type { HttpExchange } from '../../context/frame-store.js';
import { asError } from '../../errors/as-error.js';

/** The session comes first, so that a locale resolver can ask who the user is. */
const ORDER = ['session', 'locale'] as const;

export type StageName = (typeof ORDER)[number];

/** Runs inside the context, before the body is read. Ending the response ends the request. */
export type Stage = (exchange: HttpExchange) => void | Promise<void>;

/** What libraries do at the start of each request, in one order whatever the import order. */
@Injectable()
export class RequestStages {
  #stages: readonly { name: StageName; stage: Stage }[] = [];

  add(name: StageName, stage: Stage): void {
    this.#stages = [...this.#stages, { name, stage }].sort(
      (a, b) => ORDER.indexOf(a.name) - ORDER.indexOf(b.name),
    );
  }

  /** Calls `next` unless a stage has answered. It makes no promise unless a stage does. */
  run(exchange: HttpExchange, next: (error?: unknown) => void, from = 0): void {
    for (let index = from; !exchange.response.writableEnded; index++) {
      const entry = this.#stages[index];
      if (!entry) {
        next();
        return;
      }
      try {
        const pending = entry.stage(exchange);
        if (!pending) continue;
        pending.then(
          () => this.run(exchange, next, index + 1),
          (error: unknown) => next(asError(error, `The ${entry.name} stage`)),
        );
      } catch (error) {
        next(asError(error, `The ${entry.name} stage`));
      }
      return;
    }
  }
}
