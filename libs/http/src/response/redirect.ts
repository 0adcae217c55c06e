import { RookeryError, type Issue } from 'nestjs-rookery/core';
import { RESULT, type ResultParts } from '#core';
import { notData } from '../needs-module.decorator.js';
import type { Values } from '../routing/build-path.js';
import type { LinkOptions } from '../routing/link.options.js';
import type { FlashMessage } from './flash-messages.js';

export type ResponseHeaders = Readonly<Record<string, string | number | readonly string[]>>;

export type Destination =
  | { readonly kind: 'address'; readonly address: string }
  | {
      readonly kind: 'local';
      readonly target: string;
      readonly params?: Values;
      readonly options?: LinkOptions;
    }
  | { readonly kind: 'back'; readonly fallback: string };

/** A list of issues, an error that has one, or a message for each field. */
export type FormErrors =
  | readonly Pick<Issue, 'path' | 'message'>[]
  | { readonly issues?: readonly Issue[] }
  | Readonly<Record<string, string>>;

interface FieldError {
  readonly path: string;
  /** An error is put into the visitor's language when the redirect is sent. */
  readonly message: string | RookeryError;
}

export interface RedirectPlan {
  readonly destination: Destination;
  readonly status?: number;
  readonly headers?: ResponseHeaders;
  readonly messages?: readonly FlashMessage[];
  readonly errors?: readonly FieldError[];
  /** `true` stands for the request's body. */
  readonly input?: object | true;
}

/** A redirect, and what the next page may read from `Flash`. Each method returns a new one. */
export class Redirect {
  /** @internal */
  readonly plan: RedirectPlan;

  /** @internal */
  constructor(plan: RedirectPlan) {
    this.plan = plan;
  }

  /** Default: 302 after GET and HEAD, else 303. */
  withStatus(status: 301 | 302 | 303 | 307 | 308): Redirect {
    return new Redirect({ ...this.plan, status });
  }

  /** Adds to the headers of the redirect itself. */
  withHeaders(headers: ResponseHeaders): Redirect {
    return new Redirect({ ...this.plan, headers: { ...this.plan.headers, ...headers } });
  }

  /** A message, or anything else that JSON can hold. A key may be given several. */
  withFlash(key: string, value: unknown): Redirect {
    return new Redirect({ ...this.plan, messages: [...(this.plan.messages ?? []), [key, value]] });
  }

  /** For `Flash.errors`. An error without issues is listed under the empty field name. */
  withErrors(errors: FormErrors): Redirect {
    const earlier = this.plan.errors ?? [];
    return new Redirect({ ...this.plan, errors: [...earlier, ...issuesOf(errors)] });
  }

  /** Keeps the form's fields, by default the request's body, except those that look secret. */
  withInput(input?: object): Redirect {
    return new Redirect({ ...this.plan, input: input ?? true });
  }

  /** @internal */
  [RESULT](): ResultParts {
    return { holds: 'nothing' };
  }

  /** @internal */
  toJSON(): never {
    throw notData('Redirect');
  }
}

function issuesOf(errors: FormErrors): readonly FieldError[] {
  if (Array.isArray(errors)) return errors as Issue[];
  if ('issues' in errors && Array.isArray(errors.issues)) return errors.issues as Issue[];
  // An error without issues is about the form as a whole.
  if (errors instanceof RookeryError) return [{ path: '', message: errors }];
  if (errors instanceof Error) return [{ path: '', message: errors.message }];
  return Object.entries(errors).map(([path, message]) => ({ path, message: String(message) }));
}
