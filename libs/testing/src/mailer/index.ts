export { FakeMailer } from './fake-mailer.js';
export type { MailMatch } from './mail-match.js';
