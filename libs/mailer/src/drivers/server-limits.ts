// Servers word their limits freely, and many give no enhanced status code (RFC 3463).
const RECIPIENT_LIMIT =
  /\b[45]\.5\.3\b|(too many|number of|max|maximum) (recipients|rcpt|addresses|errors)|recipients? (count|limit)|per transaction/i;
const MAILBOX_STATUS = /\b[45]\.2\.\d+\b/;
const SESSION_LIMIT =
  /too many|\b(connection|session)\b|(message|mail)s? (count|limit)|(number of|max|maximum) (messages|mails)/i;
const CONCURRENCY_LIMIT = /concurren|simultaneous|thread limit|(too many|number of) connections/i;

interface SmtpReply {
  readonly responseCode?: number;
  readonly reason: string;
}

/** Whether a reply says in so many words that a transaction had too many recipients, or bad ones. */
export function namesRecipientLimit(reason: string): boolean {
  return RECIPIENT_LIMIT.test(reason);
}

/** Whether a refused recipient may fit into the next transaction (RFC 5321, 4.5.3.1.10). */
export function isRecipientLimit({ responseCode, reason }: SmtpReply): boolean {
  if (namesRecipientLimit(reason)) return true;
  return (responseCode === 452 || responseCode === 552) && !MAILBOX_STATUS.test(reason);
}

/** Whether a refusal may be about what the connection has carried so far, and not about the mail. */
export function isSessionLimit(reply: SmtpReply): boolean {
  return reply.responseCode === 421 || isRecipientLimit(reply) || SESSION_LIMIT.test(reply.reason);
}

/** Whether a server that took the connection refuses to work on so many at once. */
export function isConcurrencyLimit({ responseCode, reason }: SmtpReply): boolean {
  return responseCode === 432 || CONCURRENCY_LIMIT.test(reason);
}
