import { Injectable, type ArgumentsHost } from '@nestjs/common';

/** What the problem filter would do with an error. */
export interface DefaultHandling {
  /** Logs it if it is a server error, and sends its problem. */
  answer(error: unknown): void;
  /** Only sets the headers that any answer to it needs, such as `Retry-After`. */
  prepare(error: unknown): void;
  /** Only logs it. */
  report(error: unknown): void;
}

export type ErrorHook = (error: unknown, host: ArgumentsHost, usual: DefaultHandling) => void;

/** Lets the http library take the errors that reach the problem filter. */
@Injectable()
export class ErrorHooks {
  /** It must answer, or have `usual` do so. */
  hook: ErrorHook | undefined;
}
