import { RookeryError, type RookeryErrorOptions } from 'nestjs-rookery/core';
import { errorMessage } from '#core';

/** A recipient who did not get the mail. */
export interface MailRefusal {
  readonly address: string;
  /** The SMTP reply code: 4xx is temporary, 5xx final. Absent when the server gave no reply. */
  readonly responseCode?: number;
  readonly reason: string;
  /** Whether this recipient is tried again. Default: after a 4xx reply. */
  readonly isTemporary?: boolean;
}

/** What a transport of your own can say about its failure. */
export interface MailFailureDetails {
  /** The SMTP reply code, if the server gave one. */
  responseCode?: number;
  /** Whether the same attempt may succeed in a moment. */
  isTemporary?: boolean;
  cause?: unknown;
}

export function isTemporaryReply(responseCode: number | undefined): boolean {
  return responseCode !== undefined && responseCode >= 400 && responseCode < 500;
}

export function isDeferred({ isTemporary, responseCode }: MailRefusal): boolean {
  return isTemporary ?? isTemporaryReply(responseCode);
}

/** Whether an error is a verdict on the mail itself, which no later attempt changes. */
export function isFinal(error: unknown): boolean {
  if (error instanceof MailAuthenticationError || error instanceof MailConnectionError)
    return false;
  if (error instanceof MailMessageError) return true;
  return error instanceof MailerError && (error.responseCode ?? 0) >= 500;
}

/** The base of the mailer's errors. */
export class MailerError extends RookeryError {
  /** The SMTP reply code, if the server gave one. */
  readonly responseCode: number | undefined;
  /** Whether the mailer tries again after it. Default: after a 4xx reply. */
  readonly isTemporary: boolean;

  constructor(message: string, options: RookeryErrorOptions & MailFailureDetails) {
    const { responseCode, isTemporary = isTemporaryReply(responseCode) } = options;
    super(message, { fields: { responseCode }, ...options });
    this.responseCode = responseCode;
    this.isTemporary = isTemporary;
  }
}

/** The server could not be reached, went silent, or could not be talked to securely. */
export class MailConnectionError extends MailerError {
  constructor(message: string, { isTemporary = true, ...details }: MailFailureDetails = {}) {
    super(message, { code: 'mailer.connection', kind: 'unavailable', isTemporary, ...details });
  }
}

/** The server did not accept the credentials, or wants some. */
export class MailAuthenticationError extends MailerError {
  constructor(message: string, details: MailFailureDetails = {}) {
    super(message, { code: 'mailer.authentication', kind: 'upstream', ...details });
  }
}

/** The server or transport refused the mail, or all of its recipients. */
export class MailTransportError extends MailerError {
  /** One for each recipient, when they were refused one by one. */
  readonly refusals: readonly MailRefusal[];

  constructor(
    message: string,
    details: MailFailureDetails & { refusals?: readonly MailRefusal[] } = {},
  ) {
    super(message, { code: 'mailer.transport', kind: 'upstream', ...details });
    this.refusals = details.refusals ?? [];
  }
}

/** The message itself cannot be sent, and nothing was. */
export class MailMessageError extends MailerError {
  constructor(problem: string, cause?: unknown) {
    super(`The mail cannot be sent: ${problem}`, { code: 'mailer.invalid_message', cause });
  }
}

export interface MailBatchResult<Message> {
  /** Mails that at least one recipient got. */
  sent: number;
  /** Mails that nobody got. */
  failed: number;
  /** One for each that failed, in the batch's order. */
  readonly failures: { index: number; message: Message; error: MailerError }[];
  /** Those of the sent that some recipients did not get. */
  readonly partial: { index: number; message: Message; refusals: readonly MailRefusal[] }[];
}

/** A batch ended early, since its iterable threw or the mailer closed. */
export class MailBatchError extends MailerError {
  // Private, so that logging the error does not print the mails.
  readonly #result: MailBatchResult<unknown>;

  /** @internal */
  constructor(result: MailBatchResult<unknown>, cause: unknown) {
    const counts = `${result.sent} sent and ${result.failed} failed`;
    super(`The batch ended after ${counts}: ${errorMessage(cause)}`, {
      code: 'mailer.batch_ended',
      cause,
    });
    this.#result = result;
  }

  /** What became of the messages that had been read. */
  get result(): MailBatchResult<unknown> {
    return this.#result;
  }
}
