import type { ExecutionContext, Type } from '@nestjs/common';

/** What a Nest guard of AuthModule's checks on a route, for people. Undefined for any other guard. */
export type GuardDescriber = (
  guard: object,
  route: { readonly controller: Type; readonly handler: object; readonly path: string },
) => string[] | undefined;

/** What the kernel and the CLI ask of AuthModule, which they must not load into every app. */
export abstract class AuthPolicy {
  /** Adds the sign-in schemes to an OpenAPI document. */
  abstract document(document: { paths: Record<string, object> }): void;

  /** Builds what `@Protect()` takes into a check, which rejects with the error to answer. */
  abstract compileGuard(
    entry: unknown,
    where: string,
  ): Promise<(context: ExecutionContext) => Promise<unknown>>;

  /** For the app's routes as they are now, with `exclude` and `@Public()` applied. */
  abstract guardDescriber(): GuardDescriber;
}
