import {
  isTemporaryReply,
  MailAuthenticationError,
  MailConnectionError,
  MailMessageError,
  MailTransportError,
  type MailerError,
} from '../../errors.js';
import type { SmtpSettings } from './smtp.settings.js';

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

export type SmtpStage = 'greeting' | 'opening' | 'idle' | 'envelope' | 'content' | 'accepting';

/** What the session knows of a failure. */
interface FailureContext {
  readonly secrets: readonly string[];
  readonly stage: SmtpStage;
}

export const SHUT_DOWN: SmtpFailure = { message: 'The app shut down.' };

const MAX_REPLY_LENGTH = 500;

/** One of our four errors. It has no `cause`, since a server's reply may repeat the password. */
export function toMailerError(
  failure: SmtpFailure,
  settings: SmtpSettings,
  { secrets, stage }: FailureContext,
): MailerError {
  const { code, command, responseCode } = failure;
  const server = `The mail server ${settings.host}:${settings.port}`;
  const reason = cleanReply(failure.response ?? failure.message, secrets);
  const misconfigured = (problem: string): MailerError =>
    new MailConnectionError(`${server} ${problem}`, { isTemporary: false });

  if (command === 'STARTTLS' && responseCode && !isTemporaryReply(responseCode)) {
    return misconfigured(
      `does not offer STARTTLS, which encryption 'tls' requires (${reason}). Use its TLS port, ` +
        "or encryption 'none' on a network that you trust.",
    );
  }
  // 421 closes the connection whatever it answers, and says nothing about the login.
  if (isLoginFailure(failure) && responseCode !== 421) {
    const { login } = settings;
    const secret = login && 'accessToken' in login ? 'accessToken' : 'password';
    const problem = login
      ? `refused the login: ${reason}. Check 'username', '${secret}' and 'encryption'.`
      : `wants a login: ${reason}. Set 'username' and 'password'.`;
    return new MailAuthenticationError(`${server} ${problem}`, { responseCode });
  }
  // No mail has been offered yet, so this is no verdict on one.
  if (stage === 'opening' && responseCode && responseCode >= 500) {
    const details = { responseCode, isTemporary: false };
    return new MailConnectionError(`${server} refused the connection: ${reason}`, details);
  }
  if (responseCode && responseCode >= 400) {
    return new MailTransportError(`${server} refused the mail: ${reason}`, { responseCode });
  }
  if (failure === SHUT_DOWN) {
    return new MailTransportError(
      `${server} may have taken the mail, but the app shut down first.`,
    );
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
    if (stage === 'accepting') {
      return new MailConnectionError(
        `${server} got the mail, but did not answer within the timeout. Raise 'acceptTimeout'.`,
      );
    }
    const maybeSsl = stage === 'greeting' && settings.encryption !== 'ssl';
    const hint = maybeSsl ? " If it expects TLS from the start, use encryption 'ssl'." : '';
    return new MailConnectionError(`${server} did not answer within the timeout.${hint}`);
  }
  return new MailConnectionError(`${server} cannot be reached: ${reason}`);
}

/** RFC 4954 gives these codes to a login that is missing, wrong or too weak, at any command. */
export function isLoginFailure({ code = '', responseCode = 0 }: SmtpFailure): boolean {
  return (
    ['EAUTH', 'ENOAUTH', 'EOAUTH2'].includes(code) || [530, 534, 535, 538].includes(responseCode)
  );
}

/** A server's words on one short line, without the secrets that it was sent. */
export function cleanReply(reply: string, secrets: readonly string[] = []): string {
  const text = secrets.reduce((rest, secret) => rest.replaceAll(secret, '[secret]'), reply);
  return text.replace(/\s+/g, ' ').slice(0, MAX_REPLY_LENGTH).trim();
}
