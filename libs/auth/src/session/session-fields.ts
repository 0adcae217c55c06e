import { errorMessage } from '#core';
import type { SessionChange, StoredSession } from '../drivers/stores.js';
import { AuthUsageError } from '../errors.js';
import { digest } from '../opaque-token.js';
import type { User } from '../users/user.js';

// A session's data is a flat map of texts, so that a store can change one field and leave the
// others to overlapping requests. The app's keys are prefixed, and so cannot reach our own.

export const REMEMBERED = 'remembered';
export const REPLACED = 'replaced';
export const RETURN_ADDRESS = 'return';
export const CLIENT_ADDRESS = 'address';
export const USER_AGENT = 'agent';
export const SIGNED_IN_AT = 'signed-in';
export const PENDING = 'pending';

/** A sign-in that waits for its second step. Its session has no user, so it opens nothing. */
export interface PendingSignIn {
  readonly userId: string;
  readonly remember: boolean;
  readonly until: number;
}

export function pendingSignIn({ data }: StoredSession): PendingSignIn | undefined {
  const json = data[PENDING];
  return json === undefined ? undefined : (JSON.parse(json) as PendingSignIn);
}

export const valueField = (key: string): string => `value:${escaped(key)}`;
export const flashField = (key: string): string => `flash:${escaped(key)}`;

/** A session is good while it has this field for the user's present password hash. */
export const passwordField = (hash: string | null | undefined): string =>
  `password:${digest(hash ?? '')}`;

export function fitsPassword(session: StoredSession, { passwordHash }: Partial<User>): boolean {
  return passwordHash === undefined || session.data[passwordField(passwordHash)] !== undefined;
}

/** What goes along when a session is renewed for the same visitor. */
export function carriedFields(session: StoredSession): Record<string, string> {
  const isCarried = (field: string) => /^(value|flash):/.test(field) || field === RETURN_ADDRESS;
  return Object.fromEntries(Object.entries(session.data).filter(([field]) => isCarried(field)));
}

export function applyChange(session: StoredSession, change: SessionChange, now: number) {
  const { set, remove = [], expiresAt } = change;
  const kept = Object.entries(session.data).filter(([field]) => !remove.includes(field));
  const times = expiresAt === undefined ? {} : { expiresAt, lastSeenAt: now };
  return { ...session, ...times, data: { ...Object.fromEntries(kept), ...set } };
}

export function sizeOf(data: StoredSession['data']): number {
  const bytes = ([field, text]: [string, string]) => field.length + Buffer.byteLength(text);
  return Object.entries(data).reduce((sum, entry) => sum + bytes(entry), 0);
}

/** Refuses what JSON would silently turn into `{}` or leave out. */
export function toJson(value: unknown, what: string): string {
  try {
    return JSON.stringify(value, (_key, part: unknown) => {
      const type = Object.prototype.toString.call(part).slice(8, -1);
      if (/Map|Set|Function|Symbol|Promise|RegExp/.test(type))
        throw new Error(`it holds a ${type}`);
      return part;
    });
  } catch (error) {
    const reason = errorMessage(error).split('\n', 1)[0] ?? '';
    throw new AuthUsageError(`${what} cannot be stored as JSON: ${reason}. Pass plain data.`);
  }
}

// PostgreSQL refuses a NUL and half a surrogate pair.
function escaped(key: string): string {
  if (typeof key === 'string') return JSON.stringify(key).slice(1, -1);
  throw new AuthUsageError(`A session key must be text, but is of type ${typeof key}.`);
}
