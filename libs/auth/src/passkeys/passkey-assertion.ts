import { Injectable } from '@nestjs/common';
import type { Visit } from '../sign-in/visit.js';
import type { User } from '../users/user.js';
import { readAnswer } from './passkey-answer.js';
import type { PasskeyRequestOptions } from './browser-options.js';
import { Challenges, type Ceremony } from './challenges.js';
import type { PasskeyRefusal } from './errors.js';
import { PasskeyFactor } from './passkey-factor.js';
import { PasskeyRecords } from './passkey-records.js';
import { PasskeyRefusals } from './passkey-refusals.js';
import { credentialOf } from './passkey.js';

/** WebAuthn 7.2: verifying an assertion. `known` is the user who has passed a first step, if any. */
@Injectable()
export class PasskeyAssertion {
  constructor(
    private readonly factor: PasskeyFactor,
    private readonly records: PasskeyRecords,
    private readonly challenges: Challenges,
    private readonly refusals: PasskeyRefusals,
  ) {}

  async begin(visit: Visit, known?: User): Promise<PasskeyRequestOptions> {
    const webauthn = await this.factor.webauthn();
    const allowed = known && (await this.records.list(known.id)).map(credentialOf);
    const options = await webauthn.requestOptions(allowed);
    const { challenge } = options;
    await this.challenges.keep(visit, ceremonyFor(known), { challenge, userId: known?.id });
    return options;
  }

  async finish(visit: Visit, given: unknown, known?: User): Promise<User> {
    const webauthn = await this.factor.webauthn();
    const kept = await this.challenges.take(visit, ceremonyFor(known), known?.id);
    const answer = readAnswer(given);
    const passkey = kept && answer && (await this.records.findByCredential(answer.id));
    const refuse = (reason: PasskeyRefusal) =>
      this.refusals.toError(visit, reason, known?.id ?? passkey?.userId);
    if (!kept) throw await refuse('challenge');
    if (!answer) throw await refuse('invalid');
    if (!passkey || (known && known.id !== passkey.userId)) throw await refuse('unknown-passkey');

    const credential = credentialOf(passkey);
    const { userHandle } = answer.response;
    // A key that was asked for by its id need not name its user.
    if ((userHandle || !known) && userHandle !== credential.userHandle)
      throw await refuse('invalid');
    const verified = await webauthn.verifyAssertion(answer, kept.challenge, credential);
    if (typeof verified === 'string') throw await refuse(verified);
    // Alone, a passkey must be two factors. A PIN that was set after registration may be a thief's.
    const isTwoFactors = verified.isUserVerified && credential.isUserVerified;
    if (!known && !isTwoFactors) throw await refuse('not-verified');
    if (!known && credential.isSuspended) throw await refuse('suspended');
    if (!(await this.records.use(passkey, verified.counter))) throw await refuse('counter');
    if (credential.isSuspended) await this.records.setSuspended(passkey, false);
    const user = known ?? (await visit.findUser(passkey.userId));
    if (user) return user;
    throw await refuse('unknown-passkey');
  }
}

function ceremonyFor(known: User | undefined): Ceremony {
  return known ? 'second-factor' : 'sign-in';
}
