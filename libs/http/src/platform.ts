import type { IncomingMessage, ServerResponse } from 'node:http';

/** What Express and Fastify both put on their request. */
export type PlatformRequest = IncomingMessage & {
  raw?: IncomingMessage;
  params?: Record<string, unknown>;
  query?: unknown;
  body?: unknown;
  rawBody?: Buffer;
};

export type PlatformReply = ServerResponse & { raw?: ServerResponse; callNotFound?: () => void };

/** A route's function, as an adapter takes it. Fastify passes no `next`. */
export type RouteHandler = (
  request: PlatformRequest,
  reply: PlatformReply,
  next?: (error?: unknown) => void,
) => unknown;

/** A declared path as the platform gets it. The first releases of Nest 11 pass it on unchanged. */
export function platformPath(adapter: { normalizePath?(path: string): string }, path: string) {
  return adapter.normalizePath?.(path) ?? path;
}

type Method = (...args: unknown[]) => unknown;

/** Puts `around` in the place of one object's method, if it has that method. */
export function intercept(
  target: object,
  name: string,
  around: (proceed: Method, ...args: never[]) => unknown,
): void {
  const original = Reflect.get(target, name) as Method | undefined;
  if (!original) return;
  const proceed = original.bind(target);
  Reflect.set(target, name, (...args: never[]) => around(proceed, ...args));
}

/** Whether the object, or one of its prototypes, has put a method in front of an inherited one. */
export function isOverridden(target: object, method: string): boolean {
  let owners = 0;
  for (let it: unknown = target; it; it = Object.getPrototypeOf(it)) {
    if (Object.hasOwn(it, method)) owners++;
  }
  return owners > 1;
}
