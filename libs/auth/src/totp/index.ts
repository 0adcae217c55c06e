export { TotpConflictError, TotpEnrolmentExpiredError, TotpUnreadableError } from './errors.js';
export type { StoredTotp, TotpStore } from './drivers/totp-store.js';
export { Totp, type TotpEnrolment } from './totp.js';
export type { TotpOptions } from './totp.options.js';
