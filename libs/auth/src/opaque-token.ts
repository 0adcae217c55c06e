import { hash, randomBytes } from 'node:crypto';

const SHAPE = /^[\w-]{43}$/;

/** 256 random bits, safe in a URL, a header and a cookie. */
export function createOpaqueToken(): string {
  return randomBytes(32).toString('base64url');
}

/** Whether `value` has the shape of a token or a digest, so that a store is worth asking. */
export function isOpaqueToken(value: unknown): value is string {
  return typeof value === 'string' && SHAPE.test(value);
}

/** What a store holds in place of `secret`. Fast, so only for what is too random to guess. */
export function digest(secret: string): string {
  return hash('sha256', secret, 'base64url');
}
