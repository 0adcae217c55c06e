import type { Ttl } from '../cache.js';

type Params = Readonly<Record<string, string>>;

export interface CachePageOptions {
  /** Default: the cache's. */
  ttl?: Ttl;
  /** A list, or a function of the route's parameters. */
  tags?: readonly string[] | ((params: Params) => readonly string[]);
  /** Request headers on which the page depends, such as `accept`. */
  vary?: readonly string[];
  /** The name of one of the `caches`. Default: the main one. */
  cache?: string;
}

export const PAGE_OPTIONS = Symbol('CachePage');
