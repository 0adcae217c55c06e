import type { ServerResponse } from 'node:http';
import {
  Controller,
  Get,
  NotFoundException,
  Res,
  VERSION_NEUTRAL,
  type Type,
} from '@nestjs/common';
import { Environment, OptionsError } from 'nestjs-rookery/core';
import { isDevelopmentOrTesting, showValue, updateSwaggerMetadata } from '#core';
import { framedHtml, mailboxPage, SANDBOX } from './mailbox-page.js';
import { Mailbox, type StoredMail } from './mailbox.js';

const HTML = 'text/html; charset=utf-8';
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'";

interface MailboxAnswer {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer;
}

/** One route, whose links are bare queries, so it works under any prefix or proxy. */
export function mailboxController(path: unknown): Type {
  if (typeof path !== 'string' || !/^\/?[\w./-]+$/.test(path)) {
    const problem = `option 'mailboxPage' must be a path such as '/dev/mail', but is ${showValue(path)}.`;
    throw new OptionsError('MailerModule', problem, 'mailboxPage');
  }

  @Controller({ path, version: VERSION_NEUTRAL })
  class MailboxPageController {
    constructor(
      private readonly mailbox: Mailbox,
      private readonly environment: Environment,
    ) {}

    @Get()
    async show(@Res() reply: ServerResponse & { raw?: ServerResponse }): Promise<void> {
      // Mail holds reset links.
      if (!isDevelopmentOrTesting(this.environment.name)) throw new NotFoundException();
      const response = reply.raw ?? reply;
      const query = new URLSearchParams(response.req.url?.split('?')[1]);
      const { headers, body } = await answer(this.mailbox, query);
      response.writeHead(200, {
        'Cache-Control': 'no-store',
        'X-Content-Type-Options': 'nosniff',
        'X-Frame-Options': 'SAMEORIGIN',
        ...headers,
      });
      response.end(body);
    }
  }
  updateSwaggerMetadata(MailboxPageController, 'apiExcludeController', () => [true]);
  return MailboxPageController;
}

async function answer(mailbox: Mailbox, query: URLSearchParams): Promise<MailboxAnswer> {
  const [id, part] = [query.get('id'), query.get('part')];
  const mail = id === null ? undefined : await mailbox.get(id);
  if (id !== null && !mail) throw new NotFoundException('There is no such mail.');
  if (mail && part !== null) return partOf(mail, part);
  const mails = await mailbox.list();
  return {
    headers: { 'Content-Type': HTML, 'Content-Security-Policy': `${POLICY}; frame-src 'self'` },
    body: mailboxPage(mails, mail ?? mails[0], query.get('tab'), mailbox.isAvailable),
  };
}

function partOf(mail: StoredMail, part: string): MailboxAnswer {
  if (part === 'html') {
    // As a header too, for the part that is opened outside its frame.
    const policy = `${POLICY}; img-src data: http: https:; sandbox ${SANDBOX}`;
    return {
      headers: { 'Content-Type': HTML, 'Content-Security-Policy': policy },
      body: framedHtml(mail),
    };
  }
  const file = mail.attachments[Number(part)];
  if (!file) throw new NotFoundException('The mail has no such attachment.');
  const name = Buffer.from(file.filename).toString('hex').replace(/../g, '%$&');
  return {
    headers: {
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': `attachment; filename*=UTF-8''${name}`,
    },
    body: file.content,
  };
}
