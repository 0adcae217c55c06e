import type { Values } from './build-path.js';
import type { LinkParams, RouteDefinition } from './route-definition.js';

type QueryValue = string | number | boolean | null | undefined;

export interface LinkOptions {
  /** A list repeats its name; null and undefined are left out. */
  query?: Readonly<Record<string, QueryValue | readonly QueryValue[]>>;
  /** What follows the `#`. Default: none. */
  hash?: string;
}

/** A definition's parameters are checked by the compiler, and a name's when the link is built. */
export type LinkArguments<Target> = Target extends RouteDefinition
  ? object extends LinkParams<Target>
    ? [params?: LinkParams<Target>, options?: LinkOptions]
    : [params: LinkParams<Target>, options?: LinkOptions]
  : [params?: Values, options?: LinkOptions];

/** `address` with more of a query, and with another hash if one is given. */
export function withLinkOptions(address: string, { query = {}, hash }: LinkOptions): string {
  const [target = ''] = address.split('#', 1);
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values]
      .flat()
      .flatMap((value) => (value == null ? [] : [[name, String(value)] as [string, string]])),
  );
  const separator = target.includes('?') ? '&' : '?';
  const search = pairs.length > 0 ? separator + new URLSearchParams(pairs).toString() : '';
  return target + search + (hash ? `#${encodeURIComponent(hash)}` : address.slice(target.length));
}
