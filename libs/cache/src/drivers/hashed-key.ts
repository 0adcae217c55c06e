import { createHash } from 'node:crypto';

/** A short ASCII key with the same prefix, for stores that limit a key's length or letters. */
export function hashedKey(key: string): string {
  const prefix = key.slice(0, Math.min(key.indexOf('/') + 1, 100));
  return prefix.replace(/[^!-~]/g, '_') + createHash('sha256').update(key).digest('hex');
}
