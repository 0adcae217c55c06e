import type { FilledTemplate } from 'nestjs-rookery/core';
import { isPlainObject, showValue } from '#core';
import { MailMessageError } from '../errors.js';
import { toAddress, type MailAddress, type MailAddressInput } from './address.js';
import {
  MessageAttachment,
  type MailAttachmentInput,
  type MailAttachmentSource,
} from './attachment.js';

type Addresses = MailAddressInput | readonly MailAddressInput[];

export interface MailTemplate {
  /** Such as `mail/welcome`. */
  readonly name: string;
  /** What the template reads as `it`. Default: nothing. */
  readonly data?: object;
  /** Default: that of the running request or job. */
  readonly locale?: string;
}

/** A message as a plain object. */
export interface MailFields {
  /** Default: the mailer's `from`. */
  from?: MailAddressInput;
  to?: Addresses;
  cc?: Addresses;
  bcc?: Addresses;
  replyTo?: Addresses;
  subject?: string;
  /** Default: derived from `html`. */
  text?: string;
  html?: string;
  /** Renders the HTML, whose `<title>` is the subject unless one is given. */
  template?: MailTemplate;
  /** Each is `{ content, filename }` or `{ path }`. */
  attachments?: readonly (MailAttachmentInput | MessageAttachment)[];
  /** More headers, other than those that the fields write. */
  headers?: Readonly<Record<string, string>>;
}

/** An immutable message: each `with…` returns a new one. Those for lists add to the list. */
export class MailMessage {
  readonly from: MailAddress | undefined;
  readonly to: readonly MailAddress[];
  readonly cc: readonly MailAddress[];
  readonly bcc: readonly MailAddress[];
  readonly replyTo: readonly MailAddress[];
  readonly subject: string | undefined;
  readonly text: string | undefined;
  readonly html: string | undefined;
  readonly template: MailTemplate | undefined;
  readonly attachments: readonly MessageAttachment[];
  readonly headers: Readonly<Record<string, string>>;

  private constructor(fields: MailFields) {
    assertShape(fields);
    this.from = fields.from == null ? undefined : toAddress(fields.from);
    this.to = toAddresses(fields.to);
    this.cc = toAddresses(fields.cc);
    this.bcc = toAddresses(fields.bcc);
    this.replyTo = toAddresses(fields.replyTo);
    this.subject = fields.subject;
    this.text = fields.text;
    this.html = fields.html;
    this.template = fields.template && Object.freeze({ ...fields.template });
    this.attachments = Object.freeze(
      (fields.attachments ?? []).map((it) =>
        it instanceof MessageAttachment ? it : new MessageAttachment(it),
      ),
    );
    this.headers = Object.freeze({ ...fields.headers });
    const unknown = Object.keys(fields).find((key) => !Object.hasOwn(this, key));
    if (unknown !== undefined) {
      const known = Object.keys(this).join(', ');
      throw new MailMessageError(`${showValue(unknown)} is no field. The fields are: ${known}.`);
    }
    Object.freeze(this);
  }

  /** A message with these fields. Default: an empty one. */
  static create(fields: MailFields = {}): MailMessage {
    return fields instanceof MailMessage ? fields : new MailMessage(fields);
  }

  /** Replaces whole fields: `with({ cc: [] })`. */
  with(fields: MailFields): MailMessage {
    return new MailMessage({ ...(this as MailFields), ...fields });
  }

  /** Sets the sender, in place of the mailer's `from`. */
  withFrom(address: MailAddressInput, name?: string): MailMessage {
    return this.with({ from: toAddress(address, name) });
  }

  /** Adds a recipient. */
  withTo(address: MailAddressInput, name?: string): MailMessage {
    return this.with({ to: [...this.to, toAddress(address, name)] });
  }

  /** Adds a recipient of a copy. */
  withCc(address: MailAddressInput, name?: string): MailMessage {
    return this.with({ cc: [...this.cc, toAddress(address, name)] });
  }

  /** Adds a recipient whom no header names. */
  withBcc(address: MailAddressInput, name?: string): MailMessage {
    return this.with({ bcc: [...this.bcc, toAddress(address, name)] });
  }

  /** Adds an address for replies. */
  withReplyTo(address: MailAddressInput, name?: string): MailMessage {
    return this.with({ replyTo: [...this.replyTo, toAddress(address, name)] });
  }

  /** Sets the subject. A line break becomes a space. */
  withSubject(subject: string): MailMessage {
    return this.with({ subject });
  }

  /** Sets the plain text, which is otherwise derived from the HTML. */
  withText(text: string): MailMessage {
    return this.with({ text });
  }

  /** Sets the HTML. Nothing in it is escaped. */
  withHtml(html: string): MailMessage {
    return this.with({ html });
  }

  /** Renders the HTML through `ViewModule`, in `locale` or else the current one. */
  withTemplate(template: FilledTemplate, options?: { locale?: string }): MailMessage;
  withTemplate(name: string, data?: object, options?: { locale?: string }): MailMessage;
  withTemplate(
    name: string | FilledTemplate,
    data?: object,
    options: { locale?: string } = {},
  ): MailMessage {
    if (isPlainObject(name))
      return this.with({ template: { ...(name as FilledTemplate), ...data } });
    return this.with({ template: { name: name as string, data, locale: options.locale } });
  }

  /** Adds a file. Its type defaults to that of the name's extension. */
  withAttachment(
    source: MailAttachmentSource,
    filename?: string,
    contentType?: string,
  ): MailMessage {
    return this.#attach(source, { filename, contentType });
  }

  /** An image that the HTML shows as `<img src="cid:logo">` when `cid` is `'logo'`. */
  withEmbeddedImage(source: MailAttachmentSource, cid: string, contentType?: string): MailMessage {
    return this.#attach(source, { cid, contentType });
  }

  /** Sets a header, replacing one of that name in any case. */
  withHeader(name: string, value: string): MailMessage {
    const others = Object.entries(this.headers).filter(
      ([other]) => other.toLowerCase() !== name.toLowerCase(),
    );
    return this.with({ headers: Object.fromEntries([...others, [name, value]]) });
  }

  #attach(
    content: MailAttachmentSource,
    details: Omit<MailAttachmentInput, 'content'>,
  ): MailMessage {
    if (typeof content === 'string') {
      throw new MailMessageError('attach text as Buffer.from(text), and a file as { path }.');
    }
    return this.with({ attachments: [...this.attachments, { content, ...details }] });
  }
}

function assertShape(fields: unknown): void {
  const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
  if (!isObject(fields)) {
    throw new MailMessageError(`expected a MailMessage or its fields, not ${showValue(fields)}.`);
  }
  const { attachments, headers, template } = fields as Record<string, unknown>;
  if (attachments != null && !(Array.isArray(attachments) && attachments.every(isObject))) {
    throw new MailMessageError(
      "'attachments' must be a list of { content, filename } or { path }.",
    );
  }
  if (template != null && !isTemplate(template)) {
    throw new MailMessageError(
      "'template' must be { name, data, locale }, of which only the name is required.",
    );
  }
  if (headers != null && !isPlainObject(headers)) {
    throw new MailMessageError("'headers' must be a plain object of names and texts.");
  }
}

function isTemplate(value: unknown): boolean {
  if (!isPlainObject(value)) return false;
  const { name, data, locale, ...others } = value;
  const areTexts = typeof name === 'string' && typeof (locale ?? '') === 'string';
  return areTexts && typeof (data ?? {}) === 'object' && Object.keys(others).length === 0;
}

function toAddresses(given: Addresses | undefined): readonly MailAddress[] {
  return Object.freeze([given ?? []].flat().map((input) => toAddress(input)));
}
