import { parseDuration, type Duration, type TaggedCache } from 'nestjs-rookery/core';

type Render = () => string | Promise<string>;

/** The helper `cache`. `prefix` holds what a fragment always varies by. Without a cache it renders. */
export function fragmentCache(cache: TaggedCache | undefined, prefix: () => string) {
  return async (
    key: string,
    ttl: Duration,
    render: Render,
    options: { tags?: readonly string[] } = {},
  ): Promise<string> => {
    // An undefined key would give every visitor the first one's fragment.
    if (typeof key !== 'string' || key === '' || typeof render !== 'function') {
      throw new TypeError("Call it as: await cache('key', '5m', () => include('template'))");
    }
    parseDuration(ttl);
    return cache ? cache.remember(`${prefix()}:${key}`, ttl, render, options) : render();
  };
}
