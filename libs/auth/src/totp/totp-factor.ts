import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock, UnitOfWork } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import { AuthUsageError } from '../errors.js';
import { Factors, type Factor } from '../second-factor/factors.js';
import { SingleUse } from '../second-factor/single-use.js';
import { TotpUnreadableError } from './errors.js';
import { SecretCipher } from './secret-cipher.js';
import { TotpCodes } from './totp-codes.js';
import { TotpRecords } from './totp-records.js';

interface Tools {
  readonly codes: TotpCodes;
  readonly cipher: SecretCipher;
}

/** TOTP as the second step sees it. */
@Injectable()
export class TotpFactor implements Factor, OnModuleInit {
  readonly method = 'totp';
  readonly isOptional = false;
  #tools: Promise<Tools> | undefined;

  constructor(
    private readonly settings: AuthSettings,
    private readonly records: TotpRecords,
    private readonly factors: Factors,
    private readonly singleUse: SingleUse,
    private readonly unitOfWork: UnitOfWork,
    private readonly clock: Clock,
  ) {
    if (settings.totp) factors.add(this);
  }

  async onModuleInit(): Promise<void> {
    if (this.settings.totp) await this.tools();
  }

  tools(): Promise<Tools> {
    return (this.#tools ??= this.#load());
  }

  async isSetUp(userId: string): Promise<boolean> {
    return (await this.records.find(userId))?.secret !== undefined;
  }

  /** RFC 6238, 5.2: a code is accepted once. So is none that is older than an accepted one. */
  async spendCode(userId: string, code: string): Promise<boolean> {
    const { codes, cipher } = await this.tools();
    let isClaimed = false;
    return this.records.change(userId, async (stored) => {
      if (stored?.secret === undefined) return undefined;
      const secret = cipher.decrypt(userId, stored.secret);
      if (secret === undefined) throw new TotpUnreadableError(userId);
      const step = codes.stepOf(secret, code, this.clock.now());
      if (step === undefined || step <= stored.lastStep) return undefined;
      // A rollback puts `lastStep` back, but not the claim.
      isClaimed ||= await this.singleUse.claim(
        `totp:${secret}:${step}:${userId}`,
        codes.lifetimeMs,
      );
      if (!isClaimed) return undefined;
      return { lastStep: step, secret: cipher.renew(userId, stored.secret) };
    });
  }

  /** False if it was off. */
  removeAll(userId: string): Promise<boolean> {
    return this.unitOfWork.run(async () => {
      if ((await this.records.delete(userId))?.secret === undefined) return false;
      await this.factors.changed(userId, 'totp-disabled');
      return true;
    });
  }

  async #load(): Promise<Tools> {
    const { totp, secrets } = this.settings;
    if (!totp)
      throw new AuthUsageError('TOTP is off. Turn it on: AuthModule.forRoot({ totp: {} }).');
    const codes = await TotpCodes.load(totp);
    await this.records.store.open();
    return { codes, cipher: new SecretCipher(secrets) };
  }
}
