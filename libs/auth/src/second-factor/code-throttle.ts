import { Injectable } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import { StoreAccess } from '../drivers/store-access.js';
import { TooManyAttemptsError } from '../errors.js';
import { digest } from '../opaque-token.js';
import { Announcer } from '../sign-in/announcer.js';
import { Visits } from '../sign-in/visits.js';
import { SecondFactorFailedEvent } from './events.js';
import { isTotpCode } from './typed-code.js';

const DAY_MS = 86_400_000;

/**
 * Limits the guesses at a user's codes. It is apart from the login throttle, which a right password
 * or a reset lifts: whoever guesses here has the password already.
 */
@Injectable()
export class CodeThrottle {
  constructor(
    private readonly settings: AuthSettings,
    private readonly stores: StoreAccess,
    private readonly announcer: Announcer,
    private readonly visits: Visits,
    private readonly clock: Clock,
  ) {}

  /** Counts the attempt before `check` runs, so that parallel guesses cannot outrun the limit. */
  async guard(userId: string, code: string, check: () => Promise<boolean>): Promise<boolean> {
    const { perWindow, windowMs, perDay } = this.settings.secondFactor;
    const counted: string[] = [];
    const count = async (key: string, limit: number, ms: number): Promise<void> => {
      const total = await this.stores.use('throttle', (store, now) =>
        store.increment(key, ms, now),
      );
      counted.push(key);
      if (total.count <= limit) return;
      await this.#announce(userId, 'throttled');
      throw new TooManyAttemptsError(Math.max(total.expiresAt - this.clock.now(), 1000));
    };
    let isRight: boolean;
    try {
      await count(keyOf('window', userId), perWindow, windowMs);
      // Six digits would fall to months of patient guessing. A recovery code would not.
      if (isTotpCode(code)) await count(keyOf('day', userId), perDay, DAY_MS);
      isRight = await check();
    } catch (error) {
      await Promise.allSettled(counted.map((key) => this.#takeBack(key)));
      throw error;
    }
    await (isRight ? this.forgive(userId) : this.#announce(userId, 'wrong-code'));
    return isRight;
  }

  async forgive(userId: string): Promise<void> {
    for (const key of [keyOf('window', userId), keyOf('day', userId)])
      await this.stores.use('throttle', (store) => store.delete(key));
  }

  #takeBack(key: string): Promise<void> {
    return this.stores.use('throttle', (store, now) => store.decrement(key, now));
  }

  #announce(userId: string, reason: SecondFactorFailedEvent['reason']): Promise<void> {
    const event = new SecondFactorFailedEvent(userId, reason, this.visits.current()?.address);
    return this.announcer.announce('second-factor-failed', event);
  }
}

function keyOf(span: 'window' | 'day', userId: string): string {
  return `v1:codes-${span}:${digest(userId)}`;
}
