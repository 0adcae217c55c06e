import { Inject, Injectable, Optional } from '@nestjs/common';
import type { RookeryError } from '../errors/rookery-error.js';
import { MessageTranslator } from '../ports/message-translator.js';
import { fillPlaceholders, type MessageTexts } from '../errors/message-texts.js';

/** Speaks to users: in their locale when a translator is present, in English when not. */
@Injectable()
export class Messages {
  constructor(
    @Optional() @Inject(MessageTranslator) private readonly translator?: MessageTranslator,
  ) {}

  /** The app's text for `key`, else one of the built-in `texts`. */
  format(key: string, texts: MessageTexts, values: Readonly<Record<string, unknown>> = {}): string {
    return this.translator?.translate(key, values, texts) ?? fillPlaceholders(texts.en, values);
  }

  /** The app's text for `key`, if it has one. */
  find(key: string, values: Readonly<Record<string, unknown>> = {}): string | undefined {
    return this.translator?.translate(key, values);
  }

  /** An error's message, translated under its code. */
  describe(error: RookeryError): string {
    return this.translator?.translate(error.code, error.fields, error.texts) ?? error.message;
  }
}
