import type { ArgumentsHost } from '@nestjs/common';
import { ContextKey } from '../../context/context-key.js';
import type { RequestContext } from '../../context/request-context.js';

/** Set while a request or a message is served by GraphQL. */
export const GRAPHQL_OPERATION = new ContextKey<true>('GraphQL operation');

// On the schema, since a parameter decorator can inject nothing and the app builds the context value.
const CONTEXT = Symbol('request context');

/** The parts that we read of a resolver's last argument. It is another object for each field. */
export interface ResolverInfo {
  readonly schema?: { [CONTEXT]?: RequestContext };
  readonly path?: { readonly prev?: object };
}

export function infoOf(host: ArgumentsHost): ResolverInfo {
  // A reference resolver and `__resolveType` get no arguments, so theirs comes one place earlier.
  const [third, fourth] = host.getArgs<(ResolverInfo | undefined)[]>().slice(2);
  return (fourth?.schema ? fourth : third) ?? {};
}

export function markSchema(schema: object, context: RequestContext): void {
  Object.defineProperty(schema, CONTEXT, { value: context, configurable: true });
}

export function contextOfResolver(host: ArgumentsHost): RequestContext | undefined {
  return infoOf(host).schema?.[CONTEXT];
}
