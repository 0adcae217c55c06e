import { Injectable, Logger } from '@nestjs/common';
import { Password } from 'nestjs-rookery/auth';
import { Environment } from 'nestjs-rookery/core';
import { ADMIN, type Account } from '../entities/account.js';

/** The account whose password is in the manual. It may exist only on a developer's machine. */
@Injectable()
export class SampleAdmin {
  readonly email = 'admin@example.com';
  readonly password = 'admin-password';
  readonly #isAllowed: boolean;
  /** Kept, since checking a hash is slow and each of the account's requests asks. */
  #verdict: { hash: string; isPublished: boolean } | undefined;

  constructor(
    private readonly hasher: Password,
    environment: Environment,
  ) {
    this.#isAllowed = environment.isDevelopment || environment.isTesting;
  }

  /** A database that was seeded in development may have moved to a server since. */
  async refuses({ email, roles, passwordHash: hash }: Omit<Account, 'identifier'>) {
    if (this.#isAllowed || !hash || email !== this.email || !roles.includes(ADMIN)) return false;
    if (this.#verdict?.hash === hash) return this.#verdict.isPublished;
    const isPublished = await this.hasher.verify(hash, this.password);
    this.#verdict = { hash, isPublished };
    if (isPublished) {
      new Logger('Accounts').warn(
        `${email} is refused, because it has the sample password. Delete it, or change its hash.`,
      );
    }
    return isPublished;
  }
}
