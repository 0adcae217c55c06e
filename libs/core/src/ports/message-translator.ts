import type { MessageTexts } from '../errors/message-texts.js';

/** The port through which libraries translate what they say to users. */
export abstract class MessageTranslator {
  /**
   * The text for `key` in the current locale. At each step of the locale's fallback chain the
   * app's catalogue comes before `builtIn`. Returns undefined when neither has one; never throws.
   */
  abstract translate(
    key: string,
    values: Readonly<Record<string, unknown>>,
    builtIn?: MessageTexts,
  ): string | undefined;
}
