import { Injectable } from '@nestjs/common';
import { RequestContext, type MessageTexts, type MessageTranslator } from 'nestjs-rookery/core';
import type { MessageValues } from './messages/compiled-message.js';
import type { MessageFinder } from './messages/message-finder.js';

/**
 * Connected once the catalogues have loaded. If it depended on the options, an options factory
 * could not inject any service that speaks to users: that would be a cycle.
 */
@Injectable()
export class TranslatorPort implements MessageTranslator {
  finder: MessageFinder | undefined;

  constructor(private readonly context: RequestContext) {}

  translate(key: string, values: MessageValues, builtIn?: MessageTexts): string | undefined {
    return this.finder?.format(key, values, this.context.locale, builtIn);
  }
}
