import { hash as sha } from 'node:crypto';
import * as argon2 from '@node-rs/argon2';
import type { Size } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import { AuthUsageError, PasswordTooLongError } from '../errors.js';
import { BcryptThread } from './bcrypt-thread.js';

export interface PasswordOptions {
  /** Argon2id's memory for each hash. Default: `'19MB'`. */
  memory?: Size;
  /** Argon2id's passes over that memory. Default: 2. */
  iterations?: number;
  /** Argon2id's lanes. Default: 1. */
  parallelism?: number;
  /** The longest password, in UTF-8. Default: `'1KB'`. */
  maxSize?: Size;
}

const BCRYPT = /^\$2[aby]\$(?:0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/;
const CURRENT_ARGON2 = '$argon2id$v=19$';

/** Hashes with Argon2id, and verifies Argon2 and bcrypt hashes, all off the event loop. */
export class Password {
  readonly #cost: { memoryCost: number; timeCost: number; parallelism: number };
  readonly #maxBytes: number;
  readonly #bcrypt = new BcryptThread();

  constructor(options: PasswordOptions = {}) {
    const keys = ['memory', 'iterations', 'parallelism', 'maxSize'] as const;
    const read = new OptionReader('Password', options, keys);
    this.#cost = {
      memoryCost: Math.floor((read.size('memory') ?? 19 * 1024 ** 2) / 1024),
      timeCost: read.integer('iterations', { min: 1, max: 1000 }) ?? 2,
      parallelism: read.integer('parallelism', { min: 1, max: 128 }) ?? 1,
    };
    if (this.#cost.memoryCost < 1024 || this.#cost.memoryCost > 4 * 1024 ** 2) {
      read.fail('memory', "must be from '1MB' to '4GB'. A bare number counts bytes.");
    }
    this.#maxBytes = read.size('maxSize') ?? 1024;
    if (this.#maxBytes < 64) read.fail('maxSize', 'must be at least 64 bytes.');
  }

  /** A salted hash in the PHC format, which names its algorithm and cost. */
  async hash(plain: string): Promise<string> {
    this.assertAcceptable(plain);
    return argon2.hash(plain, this.#cost);
  }

  /** False too for a missing or unreadable hash, after as much work as for a wrong password. */
  async verify(hash: string | null | undefined, plain: string): Promise<boolean> {
    this.assertAcceptable(plain);
    if (hash && BCRYPT.test(hash)) return this.#bcrypt.compare(plain, hash);
    if (hash && costOf(hash)) return argon2.verify(hash, plain);
    await argon2.hash(plain, this.#cost);
    return false;
  }

  /** Whether `hash` is not Argon2id, or cheaper than the hashes made now. */
  needsRehash(hash: string): boolean {
    const cost = hash.startsWith(CURRENT_ARGON2) ? costOf(hash) : undefined;
    return !cost || cost.memoryCost < this.#cost.memoryCost || cost.timeCost < this.#cost.timeCost;
  }

  /** @internal A current hash in place of `hash`. Logins that upgrade it at once all get the same one. */
  async rehash(hash: string, plain: string): Promise<string> {
    this.assertAcceptable(plain);
    // As unique as the random salt inside the old hash.
    const salt = sha('sha256', hash, 'buffer').subarray(0, 16);
    return argon2.hash(plain, { ...this.#cost, salt });
  }

  /** @internal Throws `PasswordTooLongError` for a password past `maxSize`. */
  assertAcceptable(plain: string): void {
    if (typeof plain !== 'string') {
      throw new AuthUsageError(`A password must be text, but is of type ${typeof plain}.`);
    }
    if (plain.length > this.#maxBytes || Buffer.byteLength(plain) > this.#maxBytes) {
      throw new PasswordTooLongError(this.#maxBytes);
    }
  }
}

function costOf(hash: string): argon2.ParsedHashOptions | undefined {
  try {
    return argon2.parseOptions(hash);
  } catch {
    return undefined;
  }
}
