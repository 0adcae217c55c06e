import { HttpException } from '@nestjs/common';
import { RookeryError } from '../../errors/rookery-error.js';
import type { ClientErrors } from '../../problems/client-errors.js';

export interface FormattedError {
  message: string;
  extensions?: object;
}

/** An error as GraphQL reports it, around what was thrown. */
export interface LocatedError extends FormattedError {
  readonly originalError?: unknown;
  readonly locations?: readonly object[];
  readonly path?: readonly (string | number)[];
}

/** Words the errors in GraphQL's answers. The app's `formatError` still finds what was thrown. */
export class GraphqlErrors {
  readonly #worded = new WeakSet<object>();

  constructor(
    private readonly errors: ClientErrors,
    private readonly showsStacks: boolean,
  ) {}

  /** Whether the client must not learn what crashed. */
  get hidesCrashes(): boolean {
    return this.errors.takesAll && !this.showsStacks;
  }

  /** Changes the error in place, once. False for one that is not ours to answer. */
  word(error: LocatedError): boolean {
    if (this.#worded.has(error)) return true;
    const thrown = error.originalError;
    if (!(thrown instanceof RookeryError) && !this.#isCrash(error)) return false;
    const where = error.path ? `The field '${error.path.join('.')}'` : 'A GraphQL operation';
    const { message, ...extensions } = this.errors.describe(thrown, where);
    Object.assign(error, { message, extensions });
    this.#worded.add(error);
    return true;
  }

  /** The same for what Apollo has made of the error, without the stack trace that it adds. */
  format(formatted: FormattedError, error: unknown): FormattedError {
    const located = Object(error) as LocatedError;
    if (this.word(located)) {
      return { ...formatted, message: located.message, extensions: located.extensions };
    }
    if (!this.hidesCrashes) return formatted;
    const kept = Object.entries(formatted.extensions ?? {}).filter(
      ([name]) => name !== 'stacktrace',
    );
    return { ...formatted, extensions: Object.fromEntries(kept) };
  }

  #isCrash({ originalError: thrown, path, locations }: LocatedError): boolean {
    if (!this.errors.takesAll || !thrown || thrown instanceof HttpException) return false;
    // A GraphQLError is meant for the client, and so is what a scalar throws about an argument.
    const isMeant = Object.prototype.toString.call(thrown) === '[object GraphQLError]';
    return !isMeant && (path !== undefined || locations === undefined);
  }
}
