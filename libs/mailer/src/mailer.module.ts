import { Module } from '@nestjs/common';
import { Outbox } from 'nestjs-rookery/core';
import { defineModule, Runtime } from '#core';
import { buildMailing, type Mailing } from './create-mailer.js';
import { Mailbox } from './mailbox.js';
import { Mailer } from './mailer.js';
import type { MailerOptions } from './mailer.options.js';
import { MailQueue } from './queue/mail-queue.js';

const OPTIONS = Symbol('MailerOptions');
const MAILING = Symbol('Mailing');

/** Provides `Mailer` and `Mailbox`. With `DatabaseModule` in the app, mail can be queued. */
@Module({
  providers: [
    {
      provide: MAILING,
      inject: [OPTIONS, Runtime, { token: Outbox, optional: true }],
      useFactory: (options: MailerOptions, runtime: Runtime, outbox?: Outbox) =>
        buildMailing('MailerModule', options, runtime, outbox),
    },
    { provide: Mailer, inject: [MAILING], useFactory: ({ mailer }: Mailing) => mailer },
    { provide: Mailbox, inject: [MAILING], useFactory: ({ mailer }: Mailing) => mailer.mailbox },
    { provide: MailQueue, inject: [MAILING], useFactory: ({ queue }: Mailing) => queue },
  ],
  exports: [Mailer, Mailbox],
})
export class MailerModule extends defineModule<MailerOptions>({
  name: 'MailerModule',
  optionsToken: OPTIONS,
  section: 'mailer',
}) {}
