import { AuthError } from '../errors.js';

/** A refresh token is unknown, expired, revoked or used again; which of them is not told. */
export class InvalidRefreshTokenError extends AuthError {
  constructor() {
    const texts = {
      en: 'Your sign-in has ended. Please sign in again.',
      de: 'Ihre Anmeldung ist abgelaufen. Bitte melden Sie sich erneut an.',
      ar: 'انتهت صلاحية تسجيل دخولك. يرجى تسجيل الدخول مرة أخرى.',
    };
    super(texts, { code: 'auth.invalid_refresh_token', kind: 'unauthorized' });
  }
}
