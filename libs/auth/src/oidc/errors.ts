import { AuthError } from '../errors.js';

/** The options have no provider of this name. */
export class UnknownProviderError extends AuthError {
  constructor() {
    const texts = {
      en: 'This way to sign in is not offered.',
      de: 'Diese Anmeldemethode wird nicht angeboten.',
      ar: 'طريقة تسجيل الدخول هذه غير متاحة.',
    };
    super(texts, { code: 'auth.unknown_provider', kind: 'not-found' });
  }
}

/** This browser did not begin the login, it took too long, or the provider's answer was not valid. */
export class OidcLoginFailedError extends AuthError {
  constructor() {
    const texts = {
      en: 'The sign-in could not be completed. Please start again.',
      de: 'Die Anmeldung konnte nicht abgeschlossen werden. Bitte beginnen Sie von vorn.',
      ar: 'تعذر إكمال تسجيل الدخول. يرجى البدء من جديد.',
    };
    super(texts, { code: 'auth.oidc_failed', kind: 'invalid' });
  }
}

/** The person, or the provider, has declined the login. */
export class OidcLoginCancelledError extends AuthError {
  constructor() {
    const texts = {
      en: 'The sign-in was cancelled.',
      de: 'Die Anmeldung wurde abgebrochen.',
      ar: 'تم إلغاء تسجيل الدخول.',
    };
    super(texts, { code: 'auth.oidc_cancelled', kind: 'invalid' });
  }
}

/** The identity has no user and was not registered, its user is disabled, or `accept` refused it. */
export class IdentityRefusedError extends AuthError {
  constructor() {
    const texts = {
      en: 'You cannot sign in here with this account.',
      de: 'Mit diesem Konto können Sie sich hier nicht anmelden.',
      ar: 'لا يمكنك تسجيل الدخول هنا بهذا الحساب.',
    };
    super(texts, { code: 'auth.identity_refused', kind: 'forbidden' });
  }
}

/** A new identity has the address of an existing user, who must sign in and link it. */
export class AccountExistsError extends AuthError {
  constructor() {
    const texts = {
      en: 'An account with this address already exists. Sign in to it first, then link the two.',
      de: 'Mit dieser Adresse gibt es bereits ein Konto. Melden Sie sich zuerst dort an und verknüpfen Sie dann beide.',
      ar: 'يوجد حساب بهذا العنوان بالفعل. سجّل الدخول إليه أولًا ثم اربط الحسابين.',
    };
    super(texts, { code: 'auth.account_exists', kind: 'conflict' });
  }
}

/** The identity is linked to another user. */
export class IdentityTakenError extends AuthError {
  constructor() {
    const texts = {
      en: 'This account is already linked to another user.',
      de: 'Dieses Konto ist bereits mit einem anderen Benutzer verknüpft.',
      ar: 'هذا الحساب مرتبط بمستخدم آخر بالفعل.',
    };
    super(texts, { code: 'auth.identity_taken', kind: 'conflict' });
  }
}

/** Without this identity, a user who has no password could not sign in. */
export class LastIdentityError extends AuthError {
  constructor() {
    const texts = {
      en: 'This is your only way to sign in. Set a password or link another account first.',
      de: 'Dies ist Ihre einzige Anmeldemethode. Legen Sie zuerst ein Passwort fest oder verknüpfen Sie ein weiteres Konto.',
      ar: 'هذه طريقتك الوحيدة لتسجيل الدخول. عيّن كلمة مرور أو اربط حسابًا آخر أولًا.',
    };
    super(texts, { code: 'auth.last_identity', kind: 'conflict' });
  }
}
