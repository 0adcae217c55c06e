import { Module } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { Outbox, TemplateRenderer } from 'nestjs-rookery/core';
import { defineModule, Runtime } from '#core';
import { buildMailing, type Mailing } from './create-mailer.js';
import { mailboxController } from './mailbox/mailbox.controller.js';
import { Mailbox } from './mailbox/mailbox.js';
import { Mailer } from './mailer.js';
import type { MailerExtras, MailerOptions } from './mailer.options.js';
import { MailQueue } from './queue/mail-queue.js';
import { MAIL_DIVERSION, type MailDiversion } from './routing/diversion.js';

const OPTIONS = Symbol('the options of MailerModule.forRoot()');
const MAILING = Symbol('Mailing');

/** Provides `Mailer` and `Mailbox`. With `SqlModule` or `DatabaseModule`, mail can be queued. */
@Module({
  providers: [
    { provide: MAIL_DIVERSION, useValue: () => undefined },
    {
      provide: MAILING,
      inject: [OPTIONS, Runtime, ModuleRef, MAIL_DIVERSION, { token: Outbox, optional: true }],
      useFactory: buildAppMailing,
    },
    { provide: Mailer, inject: [MAILING], useFactory: ({ mailer }: Mailing) => mailer },
    { provide: Mailbox, inject: [MAILING], useFactory: ({ mailer }: Mailing) => mailer.mailbox },
    { provide: MailQueue, inject: [MAILING], useFactory: ({ queue }: Mailing) => queue },
  ],
  exports: [Mailer, Mailbox],
})
export class MailerModule extends defineModule<MailerOptions, MailerExtras>({
  name: 'MailerModule',
  optionsToken: OPTIONS,
  section: 'mailer',
  extras: {
    keys: ['mailboxPage'],
    wire: ({ mailboxPage }) =>
      mailboxPage === undefined ? {} : { controllers: [mailboxController(mailboxPage)] },
  },
}) {}

function buildAppMailing(
  options: MailerOptions,
  runtime: Runtime,
  modules: ModuleRef,
  divert: () => MailDiversion | undefined,
  outbox?: Outbox,
): Mailing {
  return buildMailing('MailerModule', options, runtime, {
    outbox,
    findRenderer: () => findRenderer(modules),
    diversion: divert(),
  });
}

// On use, so that ViewModule need not be global, and its options may depend on what sends mail.
function findRenderer(modules: ModuleRef): TemplateRenderer | undefined {
  try {
    return modules.get(TemplateRenderer, { strict: false });
  } catch {
    return undefined;
  }
}
