import { AuthError } from '../errors.js';

/** Why a browser's answer was refused. `'counter'` may mean that the passkey was cloned. */
export type PasskeyRefusal =
  | 'challenge'
  | 'origin'
  | 'unknown-passkey'
  | 'duplicate'
  | 'not-verified'
  | 'suspended'
  | 'counter'
  | 'invalid';

/** The browser's answer was refused: a 401 at sign-in, a 400 at registration. Clients get no reason. */
export class InvalidPasskeyError extends AuthError {
  constructor(
    readonly reason: PasskeyRefusal,
    kind: 'unauthorized' | 'invalid' = 'unauthorized',
  ) {
    const texts = {
      en: 'The passkey was not accepted. Please try again.',
      de: 'Der Passkey wurde nicht akzeptiert. Bitte versuchen Sie es erneut.',
      ar: 'لم يُقبل مفتاح المرور. يرجى المحاولة مرة أخرى.',
    };
    super(texts, { code: 'auth.invalid_passkey', kind });
  }
}

export class TooManyPasskeysError extends AuthError {
  constructor(limit: number) {
    const texts = {
      en: 'An account can have {limit} passkeys. Please remove one first.',
      de: 'Ein Konto kann {limit} Passkeys haben. Bitte entfernen Sie zuerst einen.',
      ar: 'الحد الأقصى لمفاتيح المرور في الحساب هو {limit}. يرجى إزالة أحدها أولًا.',
    };
    super(texts, { code: 'auth.too_many_passkeys', kind: 'conflict', fields: { limit } });
  }
}

export class InvalidPasskeyNameError extends AuthError {
  constructor(limit: number) {
    const texts = {
      en: 'The name of a passkey must be one line of at most {limit} characters.',
      de: 'Der Name eines Passkeys muss eine Zeile mit höchstens {limit} Zeichen sein.',
      ar: 'يجب أن يكون اسم مفتاح المرور سطرًا واحدًا لا يزيد على {limit} حرف.',
    };
    super(texts, { code: 'auth.invalid_passkey_name', kind: 'invalid', fields: { limit } });
  }
}
