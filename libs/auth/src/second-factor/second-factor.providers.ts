import { CodeThrottle } from './code-throttle.js';
import { EarlierSignIns } from './earlier-sign-ins.js';
import { Factors } from './factors.js';
import { RecoveryCodes } from './recovery-codes.js';
import { SecondFactor } from './second-factor.js';
import { SingleUse } from './single-use.js';

export const secondFactorServices = [SecondFactor];
export const secondFactorProviders = [
  CodeThrottle,
  EarlierSignIns,
  Factors,
  RecoveryCodes,
  SingleUse,
];
