import { Injectable } from '@nestjs/common';
import { Clock, Secret, UnitOfWork } from 'nestjs-rookery/core';
import { AuthUsageError } from '../errors.js';
import { CodeThrottle } from '../second-factor/code-throttle.js';
import { EarlierSignIns } from '../second-factor/earlier-sign-ins.js';
import { InvalidCodeError } from '../second-factor/errors.js';
import { Factors } from '../second-factor/factors.js';
import { RecoveryCodes } from '../second-factor/recovery-codes.js';
import { normalizeCode } from '../second-factor/typed-code.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';
import type { User } from '../users/user.js';
import { userIdOf, Users } from '../users/users.js';
import { TotpEnrolmentExpiredError } from './errors.js';
import { TotpFactor } from './totp-factor.js';
import { TotpRecords } from './totp-records.js';

/** What an authenticator app needs. */
export interface TotpEnrolment {
  /** The `otpauth://` address, to show as a QR code. */
  readonly uri: Secret;
  /** The same key in base 32, for typing by hand. */
  readonly secret: Secret;
}

const ENROLMENT_MS = 1_800_000;
const NONE_PENDING = { pendingSecret: undefined, pendingUntil: undefined };

/** Sets up codes from an authenticator app as a user's second factor. */
@Injectable()
export class Totp {
  /** @internal */
  constructor(
    private readonly factor: TotpFactor,
    private readonly records: TotpRecords,
    private readonly factors: Factors,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly earlierSignIns: EarlierSignIns,
    private readonly gate: SignInGate,
    private readonly throttle: CodeThrottle,
    private readonly users: Users,
    private readonly unitOfWork: UnitOfWork,
    private readonly clock: Clock,
  ) {}

  /** Makes a new secret. Nothing changes for the user until `confirm`, within 30 minutes. */
  async enrol(user: Pick<User, 'id'>): Promise<TotpEnrolment> {
    const { codes, cipher } = await this.factor.tools();
    const { id, identifier } = await this.users.reload(user);
    const secret = codes.createSecret();
    await this.records.change(id, () => ({
      pendingSecret: cipher.encrypt(id, secret),
      pendingUntil: this.clock.now() + ENROLMENT_MS,
    }));
    return { uri: new Secret(codes.uri(secret, identifier)), secret: new Secret(secret) };
  }

  /** What `enrol` gave, while it waits for `confirm`: to show the page again after a wrong code. */
  async getEnrolment(user: Pick<User, 'id'>): Promise<TotpEnrolment | undefined> {
    const { codes } = await this.factor.tools();
    const { id, identifier } = await this.users.reload(user);
    const { secret } = (await this.#pending(id)) ?? {};
    if (secret === undefined) return undefined;
    return { uri: new Secret(codes.uri(secret, identifier)), secret: new Secret(secret) };
  }

  /** Turns TOTP on if the code fits the new secret. Show the new recovery codes now. */
  async confirm(user: Pick<User, 'id'>, code: string): Promise<{ recoveryCodes: Secret[] }> {
    const { codes, cipher } = await this.factor.tools();
    const [id, typed] = [userIdOf(user.id), normalizeCode(code)];
    const pending = await this.#pending(id);
    if (!pending) throw new TotpEnrolmentExpiredError();
    const lastStep = codes.stepOf(pending.secret, typed, this.clock.now());
    const isRight = await this.throttle.guard(id, typed, () =>
      Promise.resolve(lastStep !== undefined),
    );
    if (!isRight) throw new InvalidCodeError('invalid');
    return this.unitOfWork.run(async () => {
      const isFirst = !(await this.factors.isDue(id));
      await this.records.change(id, (stored) => {
        if (stored?.pendingSecret !== pending.encrypted) throw new TotpEnrolmentExpiredError();
        return { secret: cipher.encrypt(id, pending.secret), lastStep, ...NONE_PENDING };
      });
      await this.factors.changed(id, 'totp-enabled');
      if (isFirst) this.earlierSignIns.end(id);
      return { recoveryCodes: await this.recoveryCodes.renew(id) };
    });
  }

  /** Turns TOTP on with a base-32 secret that the user's app has already. It makes no recovery codes. */
  async import(user: Pick<User, 'id'>, secret: string | Secret): Promise<void> {
    const { cipher } = await this.factor.tools();
    const given: unknown = secret instanceof Secret ? secret.reveal() : secret;
    const plain = typeof given === 'string' ? given.replace(/[\s=]/g, '').toUpperCase() : '';
    if (!/^[A-Z2-7]{16,128}$/.test(plain)) {
      throw new AuthUsageError('Totp.import() needs a secret of 16 to 128 characters in base 32.');
    }
    const id = userIdOf(user.id);
    await this.records.change(id, () => ({ secret: cipher.encrypt(id, plain), ...NONE_PENDING }));
    this.gate.noteEnrolment(id);
  }

  /** Whether the user has confirmed a secret. */
  async isEnabled(user: Pick<User, 'id'>): Promise<boolean> {
    await this.factor.tools();
    return this.factor.isSetUp(userIdOf(user.id));
  }

  /** Turns TOTP off. False if it was off. */
  async disable(user: Pick<User, 'id'>): Promise<boolean> {
    await this.factor.tools();
    return this.factor.removeAll(userIdOf(user.id));
  }

  /** Moves every secret to the app's present secret. `unreadable` has the users whom none fits. */
  async reencrypt(): Promise<{ changed: number; unreadable: string[] }> {
    const { cipher } = await this.factor.tools();
    const unreadable = new Set<string>();
    let changed = 0;
    for await (const id of this.records.userIds()) {
      const isChanged = await this.records.change(id, (stored) => {
        if (stored?.secret === undefined) return undefined;
        if (cipher.decrypt(id, stored.secret) === undefined) unreadable.add(id);
        const secret = cipher.renew(id, stored.secret);
        return secret === stored.secret ? undefined : { secret };
      });
      if (isChanged) changed++;
    }
    return { changed, unreadable: [...unreadable] };
  }

  async #pending(userId: string): Promise<{ secret: string; encrypted: string } | undefined> {
    const { cipher } = await this.factor.tools();
    const { pendingSecret: encrypted, pendingUntil = 0 } = (await this.records.find(userId)) ?? {};
    if (encrypted === undefined || pendingUntil <= this.clock.now()) return undefined;
    const secret = cipher.decrypt(userId, encrypted);
    return secret === undefined ? undefined : { secret, encrypted };
  }
}
