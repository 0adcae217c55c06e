import type { PasskeyStore } from './drivers/passkey-store.js';

export interface PasskeyOptions {
  /** Where your pages are served. Default in development and testing: `http://localhost`, on any port. */
  origins?: readonly string[];
  /** The domain that passkeys are bound to for ever. Default: the host of the first origin. */
  rpId?: string;
  /** The site's name in the browser's dialog. Default: `APP_NAME`. */
  rpName?: string;
  /** With `'optional'`, a passkey alone does not make a second step due. Default: `'required'`. */
  secondFactor?: 'required' | 'optional';
  /** A store of your own. Default: the database, else Redis, else memory. */
  store?: PasskeyStore;
}
