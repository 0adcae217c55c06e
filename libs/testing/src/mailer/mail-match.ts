import { types } from 'node:util';
import type { StoredMail } from 'nestjs-rookery/mailer';

type Pattern = string | RegExp;

/** Text must equal an address, file name or the subject, and must occur in `text` or `html`. */
export type MailMatch =
  Partial<Record<keyof typeof FIELDS, Pattern>> | ((mail: StoredMail) => boolean);

const FIELDS = {
  from: (mail: StoredMail) => [mail.from],
  to: (mail: StoredMail) => mail.to,
  cc: (mail: StoredMail) => mail.cc,
  bcc: (mail: StoredMail) => mail.bcc,
  subject: (mail: StoredMail) => [mail.subject],
  text: (mail: StoredMail) => [mail.text],
  html: (mail: StoredMail) => (mail.html === undefined ? [] : [mail.html]),
  attachment: (mail: StoredMail) => mail.attachments.map(({ filename }) => filename),
};

export function toPredicate(match: MailMatch): (mail: StoredMail) => boolean {
  if (typeof match === 'function') return match;
  const checks = Object.entries<unknown>(match).map(([field, pattern]) => {
    // A misspelt field or an undefined value would make `assertNotSent` pass for no reason.
    if (
      !Object.hasOwn(FIELDS, field) ||
      !(typeof pattern === 'string' || types.isRegExp(pattern))
    ) {
      const fields = Object.keys(FIELDS).join(', ');
      throw new TypeError(`Cannot match on '${field}'. Give text or a RegExp for: ${fields}.`);
    }
    const fits = (value: string): boolean => {
      if (typeof pattern !== 'string') return value.search(pattern) >= 0;
      return field === 'text' || field === 'html' ? value.includes(pattern) : value === pattern;
    };
    return (mail: StoredMail) => FIELDS[field as keyof typeof FIELDS](mail).some(fits);
  });
  return (mail) => checks.every((check) => check(mail));
}
