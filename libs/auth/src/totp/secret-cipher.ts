import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { Secret } from 'nestjs-rookery/core';
import { deriveKey } from '#core';

const CIPHER = 'aes-256-gcm';
const OPTIONS = { authTagLength: 16 };

/** Writes `v1.<iv>.<text>.<tag>`. The tag covers the user's id, so a secret cannot be moved. */
export class SecretCipher {
  readonly #key: Buffer;
  readonly #acceptedKeys: Buffer[];

  constructor([current, ...previous]: readonly [Secret, ...Secret[]]) {
    const keyOf = (secret: Secret): Buffer => deriveKey(secret, 'auth.totp.v1');
    this.#key = keyOf(current);
    this.#acceptedKeys = [this.#key, ...previous.map(keyOf)];
  }

  encrypt(userId: string, plain: string): string {
    const iv = randomBytes(12);
    const cipher = createCipheriv(CIPHER, this.#key, iv, OPTIONS).setAAD(Buffer.from(userId));
    const parts = [iv, Buffer.concat([cipher.update(plain), cipher.final()]), cipher.getAuthTag()];
    return ['v1', ...parts.map((part) => part.toString('base64url'))].join('.');
  }

  /** Undefined when no key fits. */
  decrypt(userId: string, encrypted: string): string | undefined {
    for (const key of this.#acceptedKeys) {
      const plain = decryptWith(key, userId, encrypted);
      if (plain !== undefined) return plain;
    }
    return undefined;
  }

  /** The same secret under the present key. One that has it already, or is unreadable, stays. */
  renew(userId: string, encrypted: string): string {
    if (decryptWith(this.#key, userId, encrypted) !== undefined) return encrypted;
    const plain = this.decrypt(userId, encrypted);
    return plain === undefined ? encrypted : this.encrypt(userId, plain);
  }
}

function decryptWith(key: Buffer, userId: string, encrypted: string): string | undefined {
  const [version, ...parts] = encrypted.split('.');
  const [iv, text, tag] = parts.map((part) => Buffer.from(part, 'base64url'));
  if (version !== 'v1' || !iv || !text || !tag) return undefined;
  try {
    const decipher = createDecipheriv(CIPHER, key, iv, OPTIONS);
    decipher.setAAD(Buffer.from(userId)).setAuthTag(tag);
    return Buffer.concat([decipher.update(text), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
