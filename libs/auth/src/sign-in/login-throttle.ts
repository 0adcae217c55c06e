import { createHmac } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { deriveKey, Runtime } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { StoreAccess } from '../drivers/store-access.js';
import { TooManyAttemptsError } from '../errors.js';
import { KeyedSemaphore } from './keyed-semaphore.js';

/** As many as Node's thread pool hashes at once. */
const PARALLEL_ATTEMPTS = 4;

/** One attempt, counted as failed until it is known not to be. */
export interface LoginAttempt {
  countAgainstAccount(identifier: string): Promise<void>;
}

/** Counts each attempt before its password is checked, so parallel guesses cannot outrun it. */
@Injectable()
export class LoginThrottle {
  readonly #hashKey: Buffer;
  readonly #semaphore: KeyedSemaphore;

  constructor(
    private readonly settings: AuthSettings,
    private readonly stores: StoreAccess,
    private readonly runtime: Runtime,
  ) {
    const { perAccount, perAddress } = settings.throttle;
    this.#hashKey = deriveKey(settings.secrets[0], 'auth.throttle.v1');
    this.#semaphore = new KeyedSemaphore(Math.min(PARALLEL_ATTEMPTS, perAccount, perAddress));
  }

  /** Runs `check`, which gives undefined for wrong credentials. Only those stay counted. */
  guard<T>(
    address: string | undefined,
    check: (attempt: LoginAttempt) => Promise<T | undefined>,
  ): Promise<T | undefined> {
    const key = address && this.#key('address', networkOf(address));
    // In line, a burst of correct logins does not use up the limit while it is being checked. A
    // unit of work does not queue: it may hold the connection that those ahead of it need.
    if (!key || this.runtime.unitOfWork.isActive) return this.#count(key, check);
    return this.#semaphore.run(key, () => this.#count(key, check));
  }

  forgive(identifier: string): Promise<void> {
    return this.stores.use('throttle', (store) => store.delete(this.#accountKey(identifier)));
  }

  async #count<T>(
    addressKey: string | undefined,
    check: (attempt: LoginAttempt) => Promise<T | undefined>,
  ): Promise<T | undefined> {
    const { perAccount, perAddress, windowMs } = this.settings.throttle;
    const counted: string[] = [];
    const count = async (key: string, limit: number): Promise<void> => {
      const total = await this.stores.use('throttle', (store, now) =>
        store.increment(key, windowMs, now),
      );
      counted.push(key);
      if (total.count <= limit) return;
      throw new TooManyAttemptsError(Math.max(total.expiresAt - this.runtime.clock.now(), 1000));
    };
    let result: T | undefined;
    try {
      if (addressKey) await count(addressKey, perAddress);
      result = await check({
        countAgainstAccount: (identifier) => count(this.#accountKey(identifier), perAccount),
      });
    } catch (error) {
      await Promise.allSettled(counted.map((key) => this.#takeBack(key)));
      throw error;
    }
    if (result === undefined) return undefined;
    // The address keeps its earlier failures, or one account of their own would reset a guesser.
    await Promise.all(
      counted.map((key) =>
        key === addressKey
          ? this.#takeBack(key)
          : this.stores.use('throttle', (store) => store.delete(key)),
      ),
    );
    return result;
  }

  #takeBack(key: string): Promise<void> {
    return this.stores.use('throttle', (store, now) => store.decrement(key, now));
  }

  #accountKey(identifier: string): string {
    return this.#key('account', identifier.normalize('NFKC').trim().toLowerCase());
  }

  #key(kind: string, name: string): string {
    return `v1:${kind}:${createHmac('sha256', this.#hashKey).update(name).digest('base64url')}`;
  }
}

/** One IPv6 customer has a whole /64 to choose addresses from. */
function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  const canonical = new URL(`http://[${address}]`).hostname.slice(1, -1);
  if (canonical.startsWith('::ffff:')) return canonical;
  const [head = [], tail = []] = canonical.split('::').map((part) => (part ? part.split(':') : []));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}
