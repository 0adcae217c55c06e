import { Injectable } from '@nestjs/common';
import { UnitOfWork, type Secret } from 'nestjs-rookery/core';
import { createOpaqueToken } from '../opaque-token.js';
import { EarlierSignIns } from '../second-factor/earlier-sign-ins.js';
import { Factors } from '../second-factor/factors.js';
import { RecoveryCodes } from '../second-factor/recovery-codes.js';
import type { Visit } from '../sign-in/visit.js';
import type { User } from '../users/user.js';
import { readAnswer } from './passkey-answer.js';
import type { PasskeyCreationOptions } from './browser-options.js';
import { Challenges } from './challenges.js';
import { TooManyPasskeysError, type PasskeyRefusal } from './errors.js';
import { PasskeyFactor } from './passkey-factor.js';
import { PasskeyRecords } from './passkey-records.js';
import { PasskeyRefusals } from './passkey-refusals.js';
import { credentialOf, describePasskey, type PasskeyCredential, type Passkey } from './passkey.js';

const MAX_PASSKEYS = 20;

export interface RegisteredPasskey {
  readonly passkey: Passkey;
  /** Present if this is the user's first second factor. Show them now; they cannot be had again. */
  readonly recoveryCodes: Secret[] | undefined;
}

/** WebAuthn 7.1: registering a new credential. */
@Injectable()
export class PasskeyRegistration {
  constructor(
    private readonly factor: PasskeyFactor,
    private readonly records: PasskeyRecords,
    private readonly challenges: Challenges,
    private readonly refusals: PasskeyRefusals,
    private readonly factors: Factors,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly earlierSignIns: EarlierSignIns,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  async begin(visit: Visit, user: User, displayName: string): Promise<PasskeyCreationOptions> {
    const webauthn = await this.factor.webauthn();
    const known = await this.#credentialsBelowLimit(user.id);
    // Random, since an authenticator may reveal the handle, and an id may say who the user is.
    const handle = known[0]?.userHandle ?? createOpaqueToken();
    const account = { handle, name: user.identifier, displayName };
    const options = await webauthn.creationOptions(account, known);
    const { challenge } = options;
    await this.challenges.keep(visit, 'register', {
      challenge,
      userId: user.id,
      userHandle: handle,
    });
    return options;
  }

  async finish(
    visit: Visit,
    userId: string,
    given: unknown,
    name: string,
  ): Promise<RegisteredPasskey> {
    const webauthn = await this.factor.webauthn();
    const refuse = (reason: PasskeyRefusal) =>
      this.refusals.toError(visit, reason, userId, 'invalid');
    const { challenge, userHandle } = (await this.challenges.take(visit, 'register', userId)) ?? {};
    if (!challenge || !userHandle) throw await refuse('challenge');
    const answer = readAnswer(given);
    const verified = answer ? await webauthn.verifyCreation(answer, challenge) : 'invalid';
    if (typeof verified === 'string') throw await refuse(verified);
    await this.#credentialsBelowLimit(userId);

    const { counter, ...credential } = verified;
    const isFirst = !this.factor.isOptional && !(await this.factors.isDue(userId));
    const registered = await this.unitOfWork.run(async () => {
      const stored = await this.records.add(
        { userId, name, counter },
        { ...credential, userHandle },
      );
      if (!stored) return undefined;
      await this.factors.changed(userId, 'passkey-added');
      if (isFirst) this.earlierSignIns.end(userId);
      const recoveryCodes = isFirst ? await this.recoveryCodes.renew(userId) : undefined;
      return { passkey: describePasskey(stored), recoveryCodes };
    });
    if (registered) return registered;
    throw await refuse('duplicate');
  }

  async #credentialsBelowLimit(userId: string): Promise<PasskeyCredential[]> {
    const passkeys = await this.records.list(userId);
    if (passkeys.length >= MAX_PASSKEYS) throw new TooManyPasskeysError(MAX_PASSKEYS);
    return passkeys.map(credentialOf);
  }
}
