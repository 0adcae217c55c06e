export { InvalidCodeError, NoSecondFactorError, SignInExpiredError } from './errors.js';
export {
  RecoveryCodeUsedEvent,
  SecondFactorChangedEvent,
  SecondFactorFailedEvent,
} from './events.js';
export { SecondFactor, type PendingSecondFactor } from './second-factor.js';
export type { SecondFactorOptions } from './second-factor.options.js';
