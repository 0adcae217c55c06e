import {
  HttpException,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { Observable, type Subscriber } from 'rxjs';
import { RookeryError } from '../../errors/rookery-error.js';
import { FRONT_ROUTER, type FrontInterceptor } from '../../ports/front-router.js';
import { isResult, openResult, type OpenResult } from './result.js';

const PASSAGE = Symbol('result passage');

/** One request's result on its way out through the interceptors. */
class Passage {
  open: OpenResult | undefined;
  /** The result that an interceptor is being handed at this very moment. */
  handing: OpenResult | undefined;
}

interface Reply {
  statusCode: number;
  [PASSAGE]?: Passage;
}

/**
 * Stands between two interceptors. It closes the result that the inner one has mapped, opens it for
 * the outer one, or both. It keeps no state, since apps may share the controller that lists it.
 */
export class ResultInterceptor implements NestInterceptor, FrontInterceptor {
  constructor(
    private readonly closes: boolean,
    private readonly opens: boolean,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const source: Observable<unknown> = next.handle();
    if (context.getType() !== 'http') return source;
    const reply = context.getArgByIndex<Reply>(1);
    const passage = this.closes ? (reply[PASSAGE] ??= new Passage()) : reply[PASSAGE];
    // Nothing would close it again.
    if (!passage) return source;
    return new Observable((subscriber) =>
      source.subscribe({
        next: (value) => this.#pass(value, passage, reply, subscriber),
        error: (error: unknown) => this.#fail(error, passage, reply, subscriber),
        complete: () => subscriber.complete(),
      }),
    );
  }

  /** A fast route runs no interceptor that maps results. */
  [FRONT_ROUTER](): undefined {
    return undefined;
  }

  #pass(given: unknown, passage: Passage, reply: Reply, subscriber: Subscriber<unknown>): void {
    const value = this.closes && passage.open ? passage.open.close(given) : given;
    passage.open = passage.handing = undefined;
    if (!this.opens || !isResult(value)) {
      subscriber.next(value);
      return;
    }
    passage.open = passage.handing = openResult(value, reply);
    subscriber.next(passage.open.shown);
    passage.handing = undefined;
  }

  // A mapper that was written for data, such as `user => user.name.trim()`, trips over a redirect or
  // a 404. An error that comes later is not of that kind: it may be a failed commit.
  #fail(error: unknown, passage: Passage, reply: Reply, subscriber: Subscriber<unknown>): void {
    const isMeant =
      error instanceof HttpException || (error instanceof RookeryError && error.kind !== 'failure');
    if (this.closes && passage.handing?.isEmpty && !isMeant) {
      this.#pass(undefined, passage, reply, subscriber);
      subscriber.complete();
      return;
    }
    passage.open = passage.handing = undefined;
    subscriber.error(error);
  }
}
