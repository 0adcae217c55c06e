import { LRUCache } from 'lru-cache';
import type { MessageTexts } from 'nestjs-rookery/core';
import type { Catalogues } from '../catalogue/catalogues.js';
import { compileMessage } from './compile-message.js';
import type { CompiledMessage, MessageValues } from './compiled-message.js';
import { MessageProblems } from './message-problems.js';

/** Walks a locale's fallback chain for the first message that can be formatted. */
export class MessageFinder {
  readonly problems = new MessageProblems();
  // By text, since an error may build its texts anew each time it is thrown.
  readonly #builtIn = new LRUCache<string, CompiledMessage>({
    max: 2000,
    memoMethod: compileMessage,
  });

  constructor(private readonly catalogues: Catalogues) {}

  has(key: string, locale: string): boolean {
    return this.catalogues.chain(locale).some(({ catalogue }) => catalogue?.has(key));
  }

  format(
    key: string,
    values: MessageValues,
    locale: string,
    builtIn?: MessageTexts,
  ): string | undefined {
    for (const step of this.catalogues.chain(locale)) {
      try {
        const message = step.catalogue?.get(key);
        if (message) return message.format(values, step.formatLocale);
      } catch (error) {
        this.problems.unusable(key, step.locale, error);
      }
      try {
        const text = builtIn?.[step.locale];
        if (text) return this.#builtIn.memo(text)(values, step.formatLocale);
      } catch (error) {
        this.problems.unusable(key, step.locale, error);
      }
    }
    return undefined;
  }
}
