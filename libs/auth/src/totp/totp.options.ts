import type { TotpStore } from './drivers/totp-store.js';

export interface TotpOptions {
  /** The name under which authenticator apps list the account. Default: `APP_NAME`. */
  issuer?: string;
  /** How many 30-second steps a code may be early or late, from 0 to 2. Default: 1. */
  drift?: number;
  /** A store of your own. Default: the database, else Redis, else memory. */
  store?: TotpStore;
}
