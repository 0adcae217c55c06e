import {
  isTemporaryReply,
  MailAuthenticationError,
  MailConnectionError,
  MailMessageError,
  MailTransportError,
  type MailerError,
} from '../../errors.js';
import type { SmtpSettings } from './smtp-settings.js';

/** What nodemailer adds to its errors. */
export interface SmtpFailure {
  readonly message: string;
  readonly code?: string;
  readonly command?: string;
  readonly response?: string;
  readonly responseCode?: number;
  readonly recipient?: string;
  readonly rejectedErrors?: readonly SmtpFailure[];
}

const LONGEST_REPLY = 500;

/** One of our four errors. It has no `cause`, since a server's reply may repeat the password. */
export function toMailerError(
  failure: SmtpFailure,
  settings: SmtpSettings,
  awaitedGreeting: boolean,
): MailerError {
  const { code, command, responseCode } = failure;
  const server = `The mail server ${settings.host}:${settings.port}`;
  const reason = cleanReply(failure.response ?? failure.message, settings);
  const misconfigured = (problem: string): MailerError =>
    new MailConnectionError(`${server} ${problem}`, { isTemporary: false });

  if (command === 'STARTTLS' && responseCode && !isTemporaryReply(responseCode)) {
    return misconfigured(
      `does not offer STARTTLS, which encryption 'tls' requires (${reason}). Use its TLS port, ` +
        "or encryption 'none' on a network that you trust.",
    );
  }
  if (code === 'EAUTH' || responseCode === 530) {
    const problem = settings.login
      ? `refused the login: ${reason}. Check 'username', 'password' and 'encryption'.`
      : `wants a login: ${reason}. Set 'username' and 'password'.`;
    return new MailAuthenticationError(`${server} ${problem}`, { responseCode });
  }
  if (responseCode && responseCode >= 400) {
    return new MailTransportError(`${server} refused the mail: ${reason}`, { responseCode });
  }
  if (code === 'EMESSAGE') return new MailMessageError(`${server} has a limit. ${reason}.`);
  if (settings.encryption === 'ssl' && /wrong version number|packet length too long/.test(reason)) {
    return misconfigured("greets in plain text, but encryption is 'ssl'. Use 'tls', or port 465.");
  }
  if (/certificate/i.test(reason)) {
    return misconfigured(
      `has a certificate that is not trusted: ${reason}. For a private authority, set 'tls.ca'.`,
    );
  }
  if (code === 'ETIMEDOUT') {
    const maybeSsl = awaitedGreeting && settings.encryption !== 'ssl';
    const hint = maybeSsl ? " If it expects TLS from the start, use encryption 'ssl'." : '';
    return new MailConnectionError(`${server} did not answer within the timeout.${hint}`);
  }
  return new MailConnectionError(`${server} cannot be reached: ${reason}`);
}

/** A server's words on one short line, without the password in any form in which it was sent. */
export function cleanReply(reply: string, { login }: SmtpSettings): string {
  let text = reply;
  if (login) {
    const password = login.password.reveal();
    const encoded = [`\0${login.username}\0${password}`, password].map((plain) =>
      Buffer.from(plain).toString('base64'),
    );
    for (const secret of [...encoded, password]) text = text.replaceAll(secret, '[secret]');
  }
  return text.replace(/\s+/g, ' ').slice(0, LONGEST_REPLY).trim();
}
