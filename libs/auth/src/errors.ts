import { RookeryError } from 'nestjs-rookery/core';
import { errorMessage, formatSize } from '#core';

/** The base of the auth library's errors. */
export class AuthError extends RookeryError {}

/** Nobody is signed in, or the bearer token is not valid. */
export class UnauthenticatedError extends AuthError {
  constructor() {
    const texts = {
      en: 'Please sign in to continue.',
      de: 'Bitte melden Sie sich an, um fortzufahren.',
      ar: 'يرجى تسجيل الدخول للمتابعة.',
    };
    super(texts, { code: 'auth.unauthenticated', kind: 'unauthorized' });
  }
}

/** A guard refused the request. */
export class AccessDeniedError extends AuthError {
  constructor() {
    const texts = {
      en: 'You are not allowed to do this.',
      de: 'Dazu sind Sie nicht berechtigt.',
      ar: 'غير مسموح لك بالقيام بذلك.',
    };
    super(texts, { code: 'auth.forbidden', kind: 'forbidden' });
  }
}

/** The same for an unknown user and for a wrong password. */
export class InvalidCredentialsError extends AuthError {
  constructor() {
    const texts = {
      en: 'The sign-in details are not correct.',
      de: 'Die Anmeldedaten sind nicht korrekt.',
      ar: 'بيانات تسجيل الدخول غير صحيحة.',
    };
    super(texts, { code: 'auth.invalid_credentials', kind: 'unauthorized' });
  }
}

export class TooManyAttemptsError extends AuthError {
  constructor(retryAfterMs: number) {
    const texts = {
      en: 'There were too many attempts to sign in. Please try again later.',
      de: 'Es gab zu viele Anmeldeversuche. Bitte versuchen Sie es später erneut.',
      ar: 'محاولات تسجيل الدخول كثيرة جدًا. يرجى المحاولة مرة أخرى لاحقًا.',
    };
    super(texts, { code: 'auth.too_many_attempts', kind: 'rate-limited', retryAfterMs });
  }
}

export class PasswordTooLongError extends AuthError {
  constructor(limit: number) {
    const texts = {
      en: 'The password is too long. Use at most {limit} bytes.',
      de: 'Das Passwort ist zu lang. Erlaubt sind höchstens {limit} Bytes.',
      ar: 'كلمة المرور طويلة جدًا. الحد الأقصى {limit} بايت.',
    };
    super(texts, { code: 'auth.password_too_long', kind: 'invalid', fields: { limit } });
  }
}

/** A single-use token is unknown, expired or used up; which of them is not told. */
export class InvalidTokenError extends AuthError {
  constructor() {
    const texts = {
      en: 'This link has expired or was already used. Please ask for a new one.',
      de: 'Dieser Link ist abgelaufen oder wurde bereits verwendet. Bitte fordern Sie einen neuen an.',
      ar: 'انتهت صلاحية هذا الرابط أو سبق استخدامه. يرجى طلب رابط جديد.',
    };
    super(texts, { code: 'auth.invalid_token', kind: 'invalid' });
  }
}

/** A browser sent a write on behalf of another site. */
export class CrossSiteRequestError extends AuthError {
  constructor() {
    const texts = {
      en: 'The request came from another site and was refused.',
      de: 'Die Anfrage kam von einer anderen Website und wurde abgelehnt.',
      ar: 'جاء الطلب من موقع آخر وتم رفضه.',
    };
    super(texts, { code: 'auth.cross_site_request', kind: 'forbidden' });
  }
}

export class SessionTooLargeError extends AuthError {
  constructor(limit: number) {
    const texts = {
      en: 'The session cannot hold more than {limit}.',
      de: 'Die Sitzung kann nicht mehr als {limit} aufnehmen.',
      ar: 'لا يمكن أن تتسع الجلسة لأكثر من {limit}.',
    };
    const fields = { limit: formatSize(limit) };
    super(texts, { code: 'auth.session_too_large', kind: 'too-large', fields });
  }
}

/** The store of sessions, tokens or failed logins failed or did not answer in time. */
export class StoreUnavailableError extends AuthError {
  constructor(store: string, cause: unknown) {
    super(`The ${store} store is not available: ${errorMessage(cause)}`, {
      code: 'auth.store_unavailable',
      kind: 'unavailable',
      fields: { store },
      cause,
    });
  }
}

/** An identity provider failed, did not answer in time, or is not what the options say. */
export class ProviderUnavailableError extends AuthError {
  constructor(provider: string, reason: string) {
    super(`The identity provider '${provider}' is not available: ${reason}`, {
      code: 'auth.provider_unavailable',
      kind: 'unavailable',
      fields: { provider },
    });
  }
}

/** The app called the library in a way that cannot work. */
export class AuthUsageError extends AuthError {
  constructor(message: string, cause?: unknown) {
    super(message, { code: 'auth.invalid_usage', cause });
  }
}

/** A way to pass the second step of a sign-in. */
export type SecondFactorMethod = 'totp' | 'passkey' | 'recovery-code';

/** The first step was right, but the user has a second factor. Nobody is signed in yet. */
export class SecondFactorRequiredError extends AuthError {
  constructor(readonly methods: readonly SecondFactorMethod[]) {
    const texts = {
      en: 'Please confirm the sign-in with your second factor.',
      de: 'Bitte bestätigen Sie die Anmeldung mit Ihrem zweiten Faktor.',
      ar: 'يرجى تأكيد تسجيل الدخول باستخدام عامل التحقق الثاني.',
    };
    super(texts, { code: 'auth.second_factor_required', kind: 'unauthorized' });
  }
}

/** `RecentSignInGuard` knows the user, but their sign-in is too long ago. */
export class RecentSignInRequiredError extends AuthError {
  constructor() {
    const texts = {
      en: 'Please sign in again to continue.',
      de: 'Bitte melden Sie sich erneut an, um fortzufahren.',
      ar: 'يرجى تسجيل الدخول مرة أخرى للمتابعة.',
    };
    super(texts, { code: 'auth.recent_sign_in_required', kind: 'unauthorized' });
  }
}
