import { Secret } from 'nestjs-rookery/core';
import type {
  SMTPConnectionAuth,
  SMTPConnectionCustomAuthContext,
} from 'nodemailer/lib/smtp-connection';
import { errorMessage, withDeadline } from '#core';
import { MailAuthenticationError } from '../../errors.js';
import type { SmtpTokenSource } from '../../mailer.options.js';

/** Without its line end (RFC 5321, 4.5.3.1.4). */
const MAX_COMMAND_LENGTH = 510;

export type SmtpLogin =
  | { readonly username: string; readonly password: Secret }
  | { readonly username: string; readonly accessToken: SmtpTokenSource };

export interface SmtpCredentials {
  readonly auth: SMTPConnectionAuth;
  /** The password or token in each form in which it is sent, since a reply may repeat it. */
  readonly secrets: readonly string[];
}

export async function credentialsFor(
  login: SmtpLogin,
  timeoutMs: number,
): Promise<SmtpCredentials> {
  const user = login.username;
  if ('password' in login) {
    const pass = login.password.reveal();
    return { auth: { user, pass }, secrets: [base64(`\0${user}\0${pass}`), base64(pass), pass] };
  }
  const token = await fetchToken(login.accessToken, timeoutMs);
  const pass = base64(`user=${user}\x01auth=Bearer ${token}\x01\x01`);
  return { auth: { method: 'XOAUTH2', user, pass }, secrets: [pass, token] };
}

/** The SASL exchange, for credentials whose `pass` is the encoded response. */
export async function xoauth2(context: SMTPConnectionCustomAuthContext): Promise<void> {
  const response = context.auth.credentials.pass;
  const command = `AUTH XOAUTH2 ${response}`;
  // Microsoft's tokens are too long for a command, and must wait to be asked for (RFC 4954, 4).
  const fits = command.length <= MAX_COMMAND_LENGTH;
  let reply = await context.sendCommand(fits ? command : 'AUTH XOAUTH2');
  if (!fits && reply.status === 334) reply = await context.sendCommand(response);
  // Gmail explains a refusal in a challenge, and gives its verdict after an empty line.
  if (reply.status === 334) reply = await context.sendCommand('');
  if (!reply.response.startsWith('2')) throw new Error('The token was refused');
}

async function fetchToken(source: SmtpTokenSource, timeoutMs: number): Promise<string> {
  try {
    const late = (): Error => new Error(`It did not answer within ${timeoutMs}ms.`);
    const given: unknown = await withDeadline(Promise.resolve(source()), timeoutMs, late);
    const token: unknown = given instanceof Secret ? given.reveal() : given;
    if (typeof token === 'string' && token !== '') return token;
    throw new Error('It must return the token as text or a Secret.');
  } catch (error) {
    // No `cause`: an HTTP client's error holds its request, with the client secret.
    throw new MailAuthenticationError(`The mailer's 'accessToken' failed: ${errorMessage(error)}`, {
      isTemporary: true,
    });
  }
}

function base64(text: string): string {
  return Buffer.from(text).toString('base64');
}
