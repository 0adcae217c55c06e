import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Secret } from 'nestjs-rookery/core';
import { deriveKey } from '#core';

const SIGNED = /^v1\.([\w-]{43})\.(\d*)\.(.*)$/s;

/** Writes `v1.<signature>.<expiry>.<value>`. The signature covers the cookie's name too. */
export class CookieSigner {
  readonly #signingKey: Buffer;
  readonly #acceptedKeys: Buffer[];

  constructor([current, ...previous]: readonly [Secret, ...Secret[]]) {
    const keyOf = (secret: Secret): Buffer => deriveKey(secret, 'auth.cookies.v1');
    this.#signingKey = keyOf(current);
    this.#acceptedKeys = [this.#signingKey, ...previous.map(keyOf)];
  }

  sign(name: string, value: string, expiresAt: number | undefined): string {
    const signed = `${expiresAt ?? ''}.${value}`;
    return `v1.${signature(this.#signingKey, name, signed)}.${signed}`;
  }

  /** Undefined when the cookie was altered, moved to another name or kept past its expiry. */
  verify(name: string, text: string, now: number): string | undefined {
    const [, given, expiry = '', value = ''] = SIGNED.exec(text) ?? [];
    if (!given || (expiry && Number(expiry) <= now)) return undefined;
    const matches = (key: Buffer): boolean =>
      timingSafeEqual(Buffer.from(signature(key, name, `${expiry}.${value}`)), Buffer.from(given));
    return this.#acceptedKeys.some(matches) ? value : undefined;
  }
}

function signature(key: Buffer, name: string, signed: string): string {
  return createHmac('sha256', key).update(`${name}=${signed}`).digest('base64url');
}
