import { AuthError } from '../errors.js';

/** A code was sent to confirm TOTP, but no enrolment is under way. */
export class TotpEnrolmentExpiredError extends AuthError {
  constructor() {
    const texts = {
      en: 'The set-up of the authenticator app has expired. Please start it again.',
      de: 'Die Einrichtung der Authenticator-App ist abgelaufen. Bitte beginnen Sie von vorn.',
      ar: 'انتهت مهلة إعداد تطبيق المصادقة. يرجى البدء من جديد.',
    };
    super(texts, { code: 'auth.totp_enrolment_expired', kind: 'invalid' });
  }
}

/** Other requests kept changing the user's TOTP record. */
export class TotpConflictError extends AuthError {
  constructor() {
    const texts = {
      en: 'The authenticator app was changed at the same time. Please try again.',
      de: 'Die Authenticator-App wurde gleichzeitig geändert. Bitte versuchen Sie es erneut.',
      ar: 'تم تغيير تطبيق المصادقة في الوقت نفسه. يرجى المحاولة مرة أخرى.',
    };
    super(texts, { code: 'auth.totp_conflict', kind: 'conflict' });
  }
}

/** None of the app's secrets decrypts a user's TOTP secret. The second step stays due. */
export class TotpUnreadableError extends AuthError {
  constructor(userId: string) {
    super(
      `The TOTP secret of user ${userId} cannot be decrypted. If APP_SECRET has changed, list the ` +
        "old one in AuthModule's 'previousSecrets'. The user's recovery codes still work.",
      { code: 'auth.totp_unreadable', fields: { userId } },
    );
  }
}
