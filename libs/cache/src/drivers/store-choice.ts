import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Secret, type Environment } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import type { SingleCacheOptions } from '../cache.options.js';
import type { CacheStore } from './cache-store.js';
import { isForeignCache, type ForeignCache } from './foreign.store.js';

/** Which store the options ask for. */
export type StoreChoice =
  | { readonly kind: 'unset' | 'memory' }
  | { readonly kind: 'file'; readonly directory: string }
  | { readonly kind: 'redis'; readonly url: Secret }
  | { readonly kind: 'connection'; readonly name: string }
  | { readonly kind: 'memcached'; readonly host: string; readonly port: number }
  | { readonly kind: 'own'; readonly store: CacheStore }
  | { readonly kind: 'foreign'; readonly cache: ForeignCache };

type Reader = OptionReader<SingleCacheOptions>;
type UrlReader = Pick<OptionReader<Record<string, unknown>>, 'url' | 'secret' | 'fail'>;

const REDIS = ['', '+cluster', '+sentinel'].flatMap((mode) => [`redis${mode}:`, `rediss${mode}:`]);

const PROTOCOLS = ['memory:', 'file:', 'memcached:', ...REDIS];

/** `cache` is the name of a further cache. Its variable counts only if the options name no store. */
export function readStoreChoice(
  read: Reader,
  cache: string | undefined,
  environment: Environment,
): StoreChoice {
  const url = read.url('url', PROTOCOLS);
  const name = read.string('connection');
  const store = read.parse('store', 'a CacheStore, a cache-manager cache or a Keyv store', asStore);
  if ([url, name, store].filter((given) => given !== undefined).length > 1) {
    read.fail(url ? 'url' : 'store', "is one of 'url', 'connection' and 'store'. Give only one.");
  }
  if (store) return store;
  if (name !== undefined) return { kind: 'connection', name };
  if (url) return readUrl(read, 'url', environment);
  const variable = variableOf(cache);
  const variables = new OptionReader('CacheModule', { [variable]: environment.variable(variable) });
  return readUrl(variables, variable, environment);
}

/** `CACHE_URL`, and `CACHE_PAGE_VIEWS_URL` for the cache `pageViews` or `page-views`. */
function variableOf(cache: string | undefined): string {
  const words = cache?.replace(/(?<=[a-z\d])(?=[A-Z])|[^A-Za-z\d]+/g, '_').toUpperCase();
  return words === undefined ? 'CACHE_URL' : `CACHE_${words}_URL`;
}

function readUrl(read: UrlReader, key: string, environment: Environment): StoreChoice {
  const url = read.url(key, PROTOCOLS);
  if (url?.search && !REDIS.includes(url.protocol)) {
    read.fail(key, "takes no parameters. Give options such as 'maxSize' beside it.");
  }

  switch (url?.protocol) {
    case undefined:
      return { kind: 'unset' };
    case 'memory:':
      return { kind: 'memory' };
    case 'file:':
      return { kind: 'file', directory: readDirectory(read, key, environment) };
    case 'memcached:':
      if (!url.hostname || url.username || url.password || url.hostname.includes(',')) {
        read.fail(key, 'must name one server and no user, as in memcached://cache:11211.');
      }
      return { kind: 'memcached', host: url.hostname, port: Number(url.port || 11211) };
    default:
      return { kind: 'redis', url: new Secret(String(url)) };
  }
}

// From the text, since a parsed URL turns `file:./var/cache` into `/var/cache`.
function readDirectory(read: UrlReader, key: string, environment: Environment): string {
  const text = read.secret(key)?.reveal().trim() ?? '';
  const path = text.slice('file:'.length);
  if (path === '') return join(environment.dataDirectory, 'cache');
  if (!path.startsWith('//')) return resolve(path);
  try {
    return fileURLToPath(text);
  } catch {
    return read.fail(key, 'must be like file:./var/cache or file:///var/cache/shop.');
  }
}

function asStore(value: unknown): StoreChoice | undefined {
  const given = Object(value) as Record<string, unknown>;
  if (!('swap' in given))
    return isForeignCache(value) ? { kind: 'foreign', cache: value } : undefined;
  const isWhole = ['get', 'set', 'delete', 'swap'].every((key) => typeof given[key] === 'function');
  if (!isWhole || typeof given.description !== 'string') return undefined;
  return { kind: 'own', store: value as CacheStore };
}
