import { TotpFactor } from './totp-factor.js';
import { TotpRecords } from './totp-records.js';
import { Totp } from './totp.js';

export const totpServices = [Totp];
export const totpProviders = [TotpFactor, TotpRecords];
