export { TotpConflictError, TotpEnrolmentExpiredError, TotpUnreadableError } from './errors.js';
export type { StoredTotp, TotpStore } from './totp-store.js';
export { Totp, type TotpEnrolment } from './totp.js';
export type { TotpOptions } from './totp.options.js';
