import { Logger } from '@nestjs/common';
import { errorMessage, showValue } from '#core';
import { publishProblem, type TranslateDiagnostic } from '../diagnostics.js';

/** Keys may come from users' input, so what is remembered of them is bounded. */
const MAX_REPORTS = 1000;
const MAX_KEY_LENGTH = 200;

/** Logs each missing or unusable message once. */
export class MessageProblems {
  readonly #logger = new Logger('Translator');
  readonly #reported = new Set<string>();

  missing(key: string, locale: string): void {
    if (!this.#note({ type: 'missing', key, locale })) return;
    this.#logger.warn(`No catalogue has the key ${showValue(key)}, first asked for in ${locale}.`);
  }

  unusable(key: string, locale: string, error: unknown): void {
    if (!this.#note({ type: 'unusable', key, locale })) return;
    this.#logger.warn(`The ${locale} message ${showValue(key)} failed: ${errorMessage(error)}`);
  }

  /** Publishes the problem, and tells whether it is yet to be logged. */
  #note(problem: TranslateDiagnostic): boolean {
    publishProblem(problem);
    const { type, key, locale } = problem;
    const name = `${type === 'missing' ? '' : locale}:${key.slice(0, MAX_KEY_LENGTH)}`;
    if (this.#reported.size >= MAX_REPORTS || this.#reported.has(name)) return false;
    this.#reported.add(name);
    if (this.#reported.size === MAX_REPORTS) {
      this.#logger.warn(`${MAX_REPORTS} messages had problems. Further ones are not logged.`);
    }
    return true;
  }
}
