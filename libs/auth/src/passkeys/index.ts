export type { PasskeyCreationOptions, PasskeyRequestOptions } from './browser-options.js';
export {
  InvalidPasskeyError,
  InvalidPasskeyNameError,
  TooManyPasskeysError,
  type PasskeyRefusal,
} from './errors.js';
export { PasskeyRefusedEvent } from './events.js';
export type { RegisteredPasskey } from './passkey-registration.js';
export type { PasskeyStore, StoredPasskey } from './drivers/passkey-store.js';
export type { Passkey } from './passkey.js';
export { Passkeys } from './passkeys.js';
export type { PasskeyOptions } from './passkeys.options.js';
