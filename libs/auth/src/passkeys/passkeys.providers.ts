import { Challenges } from './challenges.js';
import { PasskeyAssertion } from './passkey-assertion.js';
import { PasskeyFactor } from './passkey-factor.js';
import { PasskeyRecords } from './passkey-records.js';
import { PasskeyRefusals } from './passkey-refusals.js';
import { PasskeyRegistration } from './passkey-registration.js';
import { Passkeys } from './passkeys.js';

export const passkeyServices = [Passkeys];
export const passkeyProviders = [
  Challenges,
  PasskeyAssertion,
  PasskeyFactor,
  PasskeyRecords,
  PasskeyRefusals,
  PasskeyRegistration,
];
