import type { Serializer, Snapshot } from '../values/serializer.js';

/** A tag's key, and the version that the tag had when a value was made. */
export type Stamp = readonly [tag: string, version: string];

export interface CacheEntry {
  readonly text: string;
  readonly value: Snapshot;
  readonly expiresAt: number;
  /** Until when it may be served stale. */
  readonly keepUntil: number;
  readonly stamps: readonly Stamp[];
}

/** A loader's note under the key that it will fill. Whatever changes the key removes the note. */
export interface Lease {
  readonly token: string;
  /** Until when other loaders wait for this one. */
  readonly until: number;
  readonly stamps: readonly Stamp[];
}

/** What one key holds: an entry, a lease, or a lease in front of the entry it will replace. */
export interface StoredRecord {
  readonly entry?: CacheEntry;
  readonly lease?: Lease;
}

// Each line begins with its kind and the version of its format.
const ENTRY = 'e1';
const LEASE = 'l1';

export function formatEntry({
  value,
  expiresAt,
  keepUntil,
  stamps,
}: Omit<CacheEntry, 'text'>): string {
  return `${ENTRY}${JSON.stringify([expiresAt, keepUntil, stamps])}\n${value.text}`;
}

export function formatLease(
  { token, until, stamps }: Lease,
  entry: CacheEntry | undefined,
): string {
  return `${LEASE}${JSON.stringify([token, until, stamps])}\n${entry?.text ?? ''}`;
}

/** Undefined for a damaged text, or one of another version. */
export function parseRecord(text: string, serializer: Serializer): StoredRecord | undefined {
  try {
    if (!text.startsWith(LEASE)) return { entry: parseEntry(text, serializer) };
    const [token, until, stamps, rest] = split(text, LEASE);
    const lease = { token: String(token), until: time(until), stamps };
    return { lease, entry: rest === '' ? undefined : parseEntry(rest, serializer) };
  } catch {
    return undefined;
  }
}

function parseEntry(text: string, serializer: Serializer): CacheEntry {
  const [expiresAt, keepUntil, stamps, rest] = split(text, ENTRY);
  const value = serializer.restore(rest);
  return { text, value, expiresAt: time(expiresAt), keepUntil: time(keepUntil), stamps };
}

function split(text: string, kind: string): [unknown, unknown, Stamp[], string] {
  const end = text.indexOf('\n');
  if (end === -1 || !text.startsWith(kind)) throw new Error('It has no header.');
  const [first, second, stamps] = JSON.parse(text.slice(kind.length, end)) as unknown[];
  if (!Array.isArray(stamps) || !stamps.every(isStamp)) throw new Error('Its tags are damaged.');
  return [first, second, stamps, text.slice(end + 1)];
}

function isStamp(stamp: unknown): stamp is Stamp {
  return Array.isArray(stamp) && typeof stamp[0] === 'string' && typeof stamp[1] === 'string';
}

// JSON writes Infinity as null.
function time(value: unknown): number {
  if (value !== null && typeof value !== 'number') throw new Error('Its time is damaged.');
  return value ?? Infinity;
}
