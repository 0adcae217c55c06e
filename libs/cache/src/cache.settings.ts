import type { Environment } from 'nestjs-rookery/core';
import { DURATION_HINT, OptionReader, tryParseDuration } from '#core';
import type { CacheOptions, SingleCacheOptions } from './cache.options.js';
import { readStoreChoice, type StoreChoice } from './drivers/store-choice.js';
import type { CacheCodec } from './values/cache-codec.js';

/** One cache's options, checked, in milliseconds and bytes. */
export interface CacheSettings {
  /** Undefined for the default cache. */
  readonly name: string | undefined;
  readonly store: StoreChoice;
  readonly prefix: string;
  readonly ttl: number;
  readonly timeout: number;
  readonly lockTimeout: number;
  readonly maxValueSize: number;
  readonly maxEntries: number;
  readonly maxSize: number;
  /** Undefined without a memory tier. */
  readonly tierMaxAge: number | undefined;
  readonly codecs: readonly CacheCodec[];
  readonly fail: (option: string, problem: string) => never;
}

const MB = 1024 ** 2;
const SINGLE = [
  'url',
  'connection',
  'store',
  'prefix',
  'ttl',
  'timeout',
  'lockTimeout',
  'maxValueSize',
  'maxEntries',
  'maxSize',
  'memoryTier',
  'codecs',
] as const;

export function readCacheSettings(options: CacheOptions, environment: Environment) {
  const read = new OptionReader('CacheModule', options, [...SINGLE, 'caches', 'pages']);
  const prefix = `${environment.appName}:${environment.name}:`;
  const main = readSingle(read, undefined, { prefix, codecs: [] }, environment);
  const caches = read.child('caches');
  const named = caches.keys().map((name) => {
    if (name === 'default') caches.fail(name, 'is taken. Give its options at the top level.');
    return readSingle(caches.child(name, SINGLE), name, main, environment);
  });
  const pages = read.child('pages', ['harmlessCookies']);
  return { main, named, harmlessCookies: pages.strings('harmlessCookies') ?? ['locale'] };
}

function readSingle(
  read: OptionReader<SingleCacheOptions>,
  name: string | undefined,
  inherited: Pick<CacheSettings, 'prefix' | 'codecs'>,
  environment: Environment,
): CacheSettings {
  const store = readStoreChoice(read, name, environment);
  const onFiles = store.kind === 'file';
  const size = (key: 'maxSize' | 'maxValueSize'): number | undefined => {
    const bytes = read.size(key);
    return bytes === 0 ? read.fail(key, 'must be more than zero.') : bytes;
  };
  const prefix = read.parse('prefix', 'text that is not empty', (value) =>
    typeof value === 'string' && value !== '' ? value : undefined,
  );
  return {
    name,
    store,
    prefix: prefix ?? inherited.prefix,
    ttl: readTtl(read) ?? 86_400_000,
    timeout: read.period('timeout') ?? (onFiles ? 10_000 : 1000),
    lockTimeout: read.period('lockTimeout') ?? 10_000,
    maxValueSize: size('maxValueSize') ?? (store.kind === 'memcached' ? 1000 * 1024 : 8 * MB),
    maxEntries: read.integer('maxEntries', { min: 1, max: 10_000_000 }) ?? 10_000,
    maxSize: size('maxSize') ?? (onFiles ? 1024 : 64) * MB,
    tierMaxAge: readTier(read),
    codecs: readCodecs(read) ?? inherited.codecs,
    fail: (option, problem) => read.fail(option, problem),
  };
}

export function readTtl(read: Pick<OptionReader<{ ttl?: unknown }>, 'parse'>): number | undefined {
  return read.parse('ttl', `null or ${DURATION_HINT}`, (value) =>
    value === null ? Infinity : tryParseDuration(value),
  );
}

function readTier(read: OptionReader<SingleCacheOptions>): number | undefined {
  const hasSettings = read.parse('memoryTier', 'true, false or { maxAge }', (value) =>
    value === null ? undefined : typeof value === 'object',
  );
  if (hasSettings) return read.child('memoryTier', ['maxAge']).period('maxAge') ?? 60_000;
  return read.boolean('memoryTier') ? 60_000 : undefined;
}

function readCodecs(read: OptionReader<SingleCacheOptions>): CacheCodec[] | undefined {
  const codecs = read.parse('codecs', 'a list of { name, type, encode, decode }', (value) =>
    Array.isArray(value) && value.every(isCodec) ? value : undefined,
  );
  const twice = codecs?.find((codec, at) => codecs.findIndex((c) => c.name === codec.name) !== at);
  return twice ? read.fail('codecs', `has two codecs named '${twice.name}'. Rename one.`) : codecs;
}

function isCodec(value: unknown): value is CacheCodec {
  const { name, type, encode, decode } = Object(value) as Record<string, unknown>;
  return typeof name === 'string' && [type, encode, decode].every((f) => typeof f === 'function');
}
