import type { HttpExchange } from '../context/frame-store.js';
import type { Problem } from '../errors/problem.js';

/** The port through which a browser gets a page in place of problem+json. */
export abstract class ErrorPages {
  /** Asked only when the request accepts `text/html`. Undefined, or a failure, sends the JSON. */
  abstract render(problem: Problem, exchange: HttpExchange): Promise<string | undefined>;
}
