import { appendLines } from '../project/text-file.js';
import type { AppChanges } from './app-changes.js';

const CONFIG = 'config/config.yaml';
const SENDER = 'no-reply@example.com';

/** `MailerModule`, with a sender and the page that shows mail in development. */
export function addMailer(changes: AppChanges): void {
  if (changes.hasModule('MailerModule')) return;
  const config = changes.app.readsConfig ? changes.draft.read(CONFIG) : undefined;
  const hasSection = /^["']?mailer["']?\s*:/m.test(config ?? '');
  // Lines can only be added to one mapping in block style that starts at the margin.
  const isPlain =
    config !== undefined &&
    /^(?:(?:\s*(?:#.*)?|---\s*)\n)*(?:["'\w]|$)/.test(config) &&
    !/^\.\.\./m.test(config);
  if (isPlain && !hasSection) {
    changes.draft.write(
      CONFIG,
      appendLines(config, `\nmailer:\n  from: '\${MAIL_FROM_ADDRESS:-${SENDER}}'`),
    );
  }
  const from = isPlain || hasSection ? '' : `from: '${SENDER}', `;
  changes.addModule('MailerModule', 'mailer', `{ ${from}mailboxPage: '/dev/mail' }`);
  changes.ignore('var');
  const sender = from ? `change the sender in ${changes.app.rootModule}` : 'MAIL_FROM_ADDRESS';
  changes.notes.push(
    `In development, /dev/mail shows the mail. On a server, set MAIL_URL and ${sender}.`,
  );
}
