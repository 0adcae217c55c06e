import { Injectable } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import type { SecondFactorMethod } from '../errors.js';
import { Announcer } from '../sign-in/announcer.js';
import { SignInGate, type SecondStep } from '../sign-in/sign-in-gate.js';
import { Visits } from '../sign-in/visits.js';
import { CodeThrottle } from './code-throttle.js';
import { InvalidCodeError } from './errors.js';
import { SecondFactorChangedEvent } from './events.js';
import { RecoveryCodes } from './recovery-codes.js';
import { isTotpCode, normalizeCode } from './typed-code.js';

/** One kind of second factor. */
export interface Factor {
  readonly method: SecondFactorMethod;
  /** It can pass the second step, but having it does not make that step due. */
  readonly isOptional: boolean;
  isSetUp(userId: string): Promise<boolean>;
  spendCode?(userId: string, code: string): Promise<boolean>;
  removeAll(userId: string): Promise<unknown>;
}

/** The factors that the app has configured, and the rules that they share. */
@Injectable()
export class Factors implements SecondStep {
  readonly timeoutMs: number;
  readonly #factors: Factor[] = [];

  constructor(
    settings: AuthSettings,
    private readonly gate: SignInGate,
    private readonly throttle: CodeThrottle,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly announcer: Announcer,
    private readonly visits: Visits,
    private readonly unitOfWork: UnitOfWork,
  ) {
    this.timeoutMs = settings.secondFactor.timeoutMs;
  }

  /** Call it in a constructor, so that the gate is shut before any `onModuleInit` runs. */
  add(factor: Factor): void {
    this.#factors.push(factor);
    this.gate.step = this;
  }

  async methodsOf(userId: string): Promise<SecondFactorMethod[]> {
    const own: Factor[] = [];
    for (const factor of this.#factors) if (await factor.isSetUp(userId)) own.push(factor);
    if (own.every((factor) => factor.isOptional)) return [];
    const methods = own.map((factor) => factor.method);
    return (await this.recoveryCodes.count(userId)) > 0 ? [...methods, 'recovery-code'] : methods;
  }

  async isDue(userId: string): Promise<boolean> {
    return (await this.methodsOf(userId)).length > 0;
  }

  async spendCode(userId: string, typed: unknown): Promise<void> {
    if (!(await this.trySpendCode(userId, typed))) throw new InvalidCodeError();
  }

  trySpendCode(userId: string, typed: unknown): Promise<boolean> {
    const code = normalizeCode(typed);
    return this.throttle.guard(userId, code, async () => {
      if (!isTotpCode(code)) return this.recoveryCodes.spend(userId, code);
      for (const factor of this.#factors) if (await factor.spendCode?.(userId, code)) return true;
      return false;
    });
  }

  /** Call it in the unit of work that made the change. Recovery codes go with the last factor. */
  async changed(userId: string, change: SecondFactorChangedEvent['change']): Promise<void> {
    const isRemoval = change === 'totp-disabled' || change === 'passkey-removed';
    if (isRemoval && !(await this.isDue(userId))) await this.recoveryCodes.removeAll(userId);
    const event = new SecondFactorChangedEvent(userId, change, this.visits.current()?.address);
    this.unitOfWork.afterCommit(() => this.announcer.announce('second-factor-changed', event));
  }

  removeAll(userId: string): Promise<void> {
    return this.unitOfWork.run(async () => {
      for (const factor of this.#factors) await factor.removeAll(userId);
      this.unitOfWork.afterCommit(() => this.throttle.forgive(userId));
    });
  }
}
