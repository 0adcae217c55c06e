import { randomInt } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Secret } from 'nestjs-rookery/core';
import { Runtime } from '#core';
import type { StoredToken } from '../drivers/stores.js';
import { digest } from '../opaque-token.js';
import { Announcer } from '../sign-in/announcer.js';
import { Visits } from '../sign-in/visits.js';
import { TokenRecords } from '../tokens/token-records.js';
import { RecoveryCodeUsedEvent } from './events.js';
import { SingleUse } from './single-use.js';

const PURPOSE = 'recovery-code';
const CODES_IN_A_SET = 10;
/** Crockford's base 32, which has no two characters that look alike. */
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';
/** 120 bits. From 112 on, ASVS allows a fast hash, and that needs no key that could be lost. */
const CODE_LENGTH = 24;
/** Longer than a unit of work stays open. */
const CLAIM_MS = 3_600_000;

/** The codes for a user who has lost their second factor. The token store has their hashes. */
@Injectable()
export class RecoveryCodes {
  constructor(
    private readonly records: TokenRecords,
    private readonly singleUse: SingleUse,
    private readonly announcer: Announcer,
    private readonly visits: Visits,
    private readonly runtime: Runtime,
  ) {}

  /** A new set in place of the old one. Call it in a unit of work. */
  async renew(userId: string): Promise<Secret[]> {
    await this.removeAll(userId);
    const codes = Array.from({ length: CODES_IN_A_SET }, createCode);
    for (const code of codes) {
      const random = secretOf(userId, code);
      await this.records.create({
        userId,
        purpose: PURPOSE,
        data: {},
        lifetimeMs: undefined,
        random,
      });
    }
    return codes.map((code) => new Secret(code.replace(/.{4}(?!$)/g, '$&-')));
  }

  async count(userId: string): Promise<number> {
    return (await this.records.list(userId, PURPOSE)).length;
  }

  async spend(userId: string, code: string): Promise<boolean> {
    if (code.length !== CODE_LENGTH) return false;
    const secret = secretOf(userId, code.replace(/[il]/g, '1').replace(/o/g, '0'));
    const token = await this.records.find(PURPOSE, digest(secret));
    if (!token || !(await this.singleUse.claim(secret, CLAIM_MS))) return false;
    if (!(await this.#removeForGood(token))) return false;
    const { address } = this.visits.current() ?? {};
    const event = new RecoveryCodeUsedEvent(userId, await this.count(userId), address);
    await this.announcer.announce('recovery-code-used', event);
    return true;
  }

  removeAll(userId: string): Promise<void> {
    return this.records.removeAll(userId, PURPOSE);
  }

  /** A rollback would bring the code back, although the session that it opened stays. */
  #removeForGood(token: StoredToken): Promise<boolean> {
    const { unit } = this.runtime;
    if (unit?.isOpen)
      unit.onEnd((outcome) => outcome === 'committed' || this.#removeForGood(token));
    return this.records.remove(token);
  }
}

function createCode(): string {
  return Array.from({ length: CODE_LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

function secretOf(userId: string, code: string): string {
  return `${PURPOSE}:${code}:${userId}`;
}
