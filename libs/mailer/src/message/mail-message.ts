import { isPlainObject, showValue } from '#core';
import { MailMessageError } from '../errors.js';
import { toAddress, type Address, type AddressInput } from './address.js';
import { Attachment, type AttachmentInput, type AttachmentSource } from './attachment.js';

type Addresses = AddressInput | readonly AddressInput[];

export interface MailTemplate {
  /** Such as `mail/welcome`. */
  readonly name: string;
  readonly data?: object;
  /** Default: that of the running request or job. */
  readonly locale?: string;
}

/** A message as a plain object. */
export interface MailFields {
  /** Default: the mailer's `from`. */
  from?: AddressInput;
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
  attachments?: readonly (AttachmentInput | Attachment)[];
  headers?: Readonly<Record<string, string>>;
}

/** An immutable message: each `with…` returns a new one. Those for lists add to the list. */
export class MailMessage {
  readonly from: Address | undefined;
  readonly to: readonly Address[];
  readonly cc: readonly Address[];
  readonly bcc: readonly Address[];
  readonly replyTo: readonly Address[];
  readonly subject: string | undefined;
  readonly text: string | undefined;
  readonly html: string | undefined;
  readonly template: MailTemplate | undefined;
  readonly attachments: readonly Attachment[];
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
      (fields.attachments ?? []).map((it) => (it instanceof Attachment ? it : new Attachment(it))),
    );
    this.headers = Object.freeze({ ...fields.headers });
    const unknown = Object.keys(fields).find((key) => !Object.hasOwn(this, key));
    if (unknown !== undefined) {
      const known = Object.keys(this).join(', ');
      throw new MailMessageError(`${showValue(unknown)} is no field. The fields are: ${known}.`);
    }
    Object.freeze(this);
  }

  static create(fields: MailFields = {}): MailMessage {
    return fields instanceof MailMessage ? fields : new MailMessage(fields);
  }

  /** Replaces whole fields: `with({ cc: [] })`. */
  with(fields: MailFields): MailMessage {
    return new MailMessage({ ...(this as MailFields), ...fields });
  }

  withFrom(address: AddressInput, name?: string): MailMessage {
    return this.with({ from: toAddress(address, name) });
  }

  withTo(address: AddressInput, name?: string): MailMessage {
    return this.with({ to: [...this.to, toAddress(address, name)] });
  }

  withCc(address: AddressInput, name?: string): MailMessage {
    return this.with({ cc: [...this.cc, toAddress(address, name)] });
  }

  withBcc(address: AddressInput, name?: string): MailMessage {
    return this.with({ bcc: [...this.bcc, toAddress(address, name)] });
  }

  withReplyTo(address: AddressInput, name?: string): MailMessage {
    return this.with({ replyTo: [...this.replyTo, toAddress(address, name)] });
  }

  withSubject(subject: string): MailMessage {
    return this.with({ subject });
  }

  withText(text: string): MailMessage {
    return this.with({ text });
  }

  withHtml(html: string): MailMessage {
    return this.with({ html });
  }

  /** Renders the HTML through `ViewModule`, in `locale` or else the current one. */
  withTemplate(name: string, data?: object, options: { locale?: string } = {}): MailMessage {
    return this.with({ template: { name, data, locale: options.locale } });
  }

  withAttachment(source: AttachmentSource, filename?: string, contentType?: string): MailMessage {
    return this.#attach(source, { filename, contentType });
  }

  /** An image that the HTML shows as `<img src="cid:logo">` when `cid` is `'logo'`. */
  withEmbeddedImage(source: AttachmentSource, cid: string, contentType?: string): MailMessage {
    return this.#attach(source, { cid, contentType });
  }

  /** Sets a header, replacing one of that name in any case. */
  withHeader(name: string, value: string): MailMessage {
    const others = Object.entries(this.headers).filter(
      ([other]) => other.toLowerCase() !== name.toLowerCase(),
    );
    return this.with({ headers: Object.fromEntries([...others, [name, value]]) });
  }

  #attach(content: AttachmentSource, details: Omit<AttachmentInput, 'content'>): MailMessage {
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

function toAddresses(given: Addresses | undefined): readonly Address[] {
  return Object.freeze([given ?? []].flat().map((input) => toAddress(input)));
}
