import { Injectable, type OnModuleInit } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import { AuthUsageError } from '../errors.js';
import { Factors, type Factor } from '../second-factor/factors.js';
import { PasskeyRecords } from './passkey-records.js';
import type { StoredPasskey } from './drivers/passkey-store.js';
import { WebAuthn } from './webauthn.js';

/** Passkeys as the second step sees them. */
@Injectable()
export class PasskeyFactor implements Factor, OnModuleInit {
  readonly method = 'passkey';
  readonly isOptional: boolean;
  #webauthn: Promise<WebAuthn> | undefined;

  constructor(
    private readonly settings: AuthSettings,
    private readonly records: PasskeyRecords,
    private readonly factors: Factors,
    private readonly unitOfWork: UnitOfWork,
  ) {
    this.isOptional = settings.passkeys?.isOptional ?? false;
    if (settings.passkeys) factors.add(this);
  }

  async onModuleInit(): Promise<void> {
    if (this.settings.passkeys) await this.webauthn();
  }

  webauthn(): Promise<WebAuthn> {
    return (this.#webauthn ??= this.#load());
  }

  async isSetUp(userId: string): Promise<boolean> {
    return (await this.records.list(userId)).length > 0;
  }

  remove(passkey: StoredPasskey): Promise<boolean> {
    return this.unitOfWork.run(async () => {
      if (!(await this.records.delete(passkey))) return false;
      await this.factors.changed(passkey.userId, 'passkey-removed');
      return true;
    });
  }

  async removeAll(userId: string): Promise<void> {
    for (const passkey of await this.records.list(userId)) await this.remove(passkey);
  }

  async #load(): Promise<WebAuthn> {
    const { passkeys } = this.settings;
    if (!passkeys) {
      throw new AuthUsageError(
        "Passkeys are off. Turn them on: AuthModule.forRoot({ passkeys: { origins: ['https://…'] } }).",
      );
    }
    const webauthn = await WebAuthn.load(passkeys);
    await this.records.store.open();
    return webauthn;
  }
}
