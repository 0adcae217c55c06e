import { Logger } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { errorMessage } from '#core';
import type { BoundRoute } from '../routing/route-binding.js';

/** Stops the boot: the app has declared what a fast route cannot be. `fix` would let it stay one. */
export function notFast({ title }: BoundRoute, problem: string, fix?: string): OptionsError {
  const advice = fix ? `${fix}, or remove @FastRoute().` : 'Remove @FastRoute().';
  return new OptionsError(`@FastRoute() on ${title}`, `${problem}. ${advice}`);
}

/** Leaves a route to Nest, with a warning: something around it needs the ordinary way. */
export class Fallback extends Error {}

/** What `use` gives. If it fails on a package's private parts, the route falls back. */
export async function relyingOn<T>(name: string, use: () => T | Promise<T>): Promise<T> {
  try {
    return await use();
  } catch (cause) {
    const problem = `the front router does not know this version of ${name}`;
    throw new Fallback(`${problem}: ${errorMessage(cause)}`, { cause });
  }
}

/** Collects the routes that Nest serves, to warn once for each reason. */
export class Fallbacks {
  readonly #titles = new Map<string, Set<string>>();

  /** Throws `error` unless it is a `Fallback`. */
  add(routes: readonly BoundRoute[], error: unknown): void {
    if (!(error instanceof Fallback)) throw error;
    const titles = this.#titles.get(error.message) ?? new Set();
    for (const { title } of routes) titles.add(title);
    this.#titles.set(error.message, titles);
  }

  warn(): void {
    for (const [reason, titles] of this.#titles) {
      new Logger('HttpModule').warn(
        `@FastRoute() has no effect on ${[...titles].join(', ')}, because ${reason}. ` +
          'Nest serves the requests as usual. Remove @FastRoute() to end this warning.',
      );
    }
  }
}
