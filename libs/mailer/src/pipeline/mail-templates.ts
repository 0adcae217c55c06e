import type { RequestContext, TemplateRenderer } from 'nestjs-rookery/core';
import { errorMessage, missingModule, showValue } from '#core';
import { MailMessageError } from '../errors.js';
import type { MailMessage, MailTemplate } from '../message/mail-message.js';
import { titleOf } from './html-to-text.js';

/** Replaces a message's template with its HTML. */
export class MailTemplates {
  #renderer: TemplateRenderer | undefined;

  constructor(
    private readonly context: RequestContext,
    private readonly findRenderer?: () => TemplateRenderer | undefined,
  ) {}

  async render(message: MailMessage, { name, data, locale }: MailTemplate): Promise<MailMessage> {
    const renderer = (this.#renderer ??= this.findRenderer?.());
    if (!renderer) {
      throw new MailMessageError(missingModule('a template', 'ViewModule'));
    }
    if (message.html) throw new MailMessageError('it has both HTML and a template. Keep one.');
    let html: string;
    try {
      html = await this.context.withLocale(locale ?? this.context.locale, () =>
        renderer.render(name, { ...data }),
      );
    } catch (error) {
      throw new MailMessageError(
        `the template ${showValue(name)} failed. ${errorMessage(error)}`,
        error,
      );
    }
    return message.with({
      template: undefined,
      html,
      subject: message.subject ?? (await titleOf(html)),
    });
  }
}
