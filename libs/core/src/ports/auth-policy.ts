import type { ExecutionContext } from '@nestjs/common';

/** What the kernel asks of AuthModule, which it must not load into every app. */
export abstract class AuthPolicy {
  /** Adds the sign-in schemes to an OpenAPI document. */
  abstract document(document: { paths: Record<string, object> }): void;

  /** Builds what `@Protect()` takes into a check, which rejects with the error to answer. */
  abstract compileGuard(
    entry: unknown,
    where: string,
  ): Promise<(context: ExecutionContext) => Promise<unknown>>;
}
