import { AuthError } from '../errors.js';

/** A TOTP or recovery code is wrong or used up. It is a 401 at sign-in, and a 400 after it. */
export class InvalidCodeError extends AuthError {
  constructor(kind: 'unauthorized' | 'invalid' = 'unauthorized') {
    const texts = {
      en: 'The code is not correct, or was already used.',
      de: 'Der Code ist nicht korrekt oder wurde bereits verwendet.',
      ar: 'الرمز غير صحيح أو سبق استخدامه.',
    };
    super(texts, { code: 'auth.invalid_code', kind });
  }
}

/** A second step was sent, but no sign-in waits for one in this browser. */
export class SignInExpiredError extends AuthError {
  constructor() {
    const texts = {
      en: 'The sign-in has expired. Please start again.',
      de: 'Die Anmeldung ist abgelaufen. Bitte beginnen Sie von vorn.',
      ar: 'انتهت مهلة تسجيل الدخول. يرجى البدء من جديد.',
    };
    super(texts, { code: 'auth.sign_in_expired', kind: 'unauthorized' });
  }
}

/** Recovery codes were asked for by a user who has no second factor. */
export class NoSecondFactorError extends AuthError {
  constructor() {
    const texts = {
      en: 'Please set up a second factor first.',
      de: 'Bitte richten Sie zuerst einen zweiten Faktor ein.',
      ar: 'يرجى إعداد عامل تحقق ثانٍ أولًا.',
    };
    super(texts, { code: 'auth.no_second_factor', kind: 'conflict' });
  }
}
