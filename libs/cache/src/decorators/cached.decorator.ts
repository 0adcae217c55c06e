import type { Duration } from 'nestjs-rookery/core';
import { OptionReader, wrapMethod, type AsyncMethodDecorator } from '#core';
import { REMEMBER_OPTIONS } from '../cache-engine.js';
import { Cache, INTERNALS, type Ttl } from '../cache.js';
import { readTtl } from '../cache.settings.js';
import type { RememberOptions } from '../cache.options.js';
import { fromArguments, type FromArguments } from './from-arguments.js';
import { identifyClass } from './identify-class.js';

export interface CachedOptions extends Omit<RememberOptions, 'tags'> {
  /** The key, or a function of the arguments. Default: one made from class, method and arguments. */
  key?: FromArguments<string>;
  /** How long the result is fresh; `null` is for good. Default: the cache's. */
  ttl?: Ttl;
  /** Names for `invalidateTags`, or a function of the arguments. */
  tags?: FromArguments<readonly string[]>;
  /** The name of one of the `caches`. Default: the main one. */
  cache?: string;
}

/** Remembers what an async method of a provider or controller returns. */
export function Cached(given: Duration | CachedOptions = {}): AsyncMethodDecorator {
  const options = typeof given === 'object' ? given : { ttl: given };
  checkOptions(options);
  const { key, ttl, tags, cache: name = 'default', ...rest } = options;

  return wrapMethod('@Cached()', Cache, (main, { instance, method, args, proceed }) => {
    const cache = main.named(name);
    const settings = { ...rest, tags: fromArguments(tags, args) };
    if (key !== undefined) return cache.remember(fromArguments(key, args), ttl, proceed, settings);

    const type = instance.constructor;
    const { engine, reserved } = cache[INTERNALS]();
    const fix = `Give @Cached() on ${type.name}.${method} a 'key'.`;
    const fingerprint = engine.serializer.fingerprint(args, 'arguments', fix);
    const call = `${identifyClass(type)}.${method}:${fingerprint}`;
    return reserved('methods').remember(call, ttl, proceed, settings);
  });
}

/** When the class loads, where `remember` would find a wrong one only at the first call. */
function checkOptions(options: CachedOptions): void {
  const read = new OptionReader('@Cached()', options, ['key', 'ttl', 'cache', ...REMEMBER_OPTIONS]);
  readTtl(read);
  read.string('cache');
  read.duration('staleWhileRevalidate');
  read.duration('staleIfError');
  read.period('lockTimeout');
}
