import type { INestApplication } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { CrossSiteWrites, parseOrigin } from '#core';
import type { HttpKernelOptions } from '../http.options.js';
import { checkCrossSiteWrites, type PlatformRequest } from './cross-site-check.js';

type Given = NonNullable<HttpKernelOptions['csrf']>;

/** Checks cross-site writes, unless AuthModule does. */
export function protectFromCsrf(app: INestApplication, given: Given): void {
  if (given === false) return;
  const writes = app.get(CrossSiteWrites);
  if (writes.check) {
    if (given === true) return;
    throw new OptionsError(
      'HttpKernel',
      "option 'http.csrf' has no effect, since AuthModule checks cross-site writes. Move it to " +
        "AuthModule's 'csrf', or set that to false.",
      'http.csrf',
    );
  }
  const options = given === true ? {} : given;
  const nest = app as { enableCsrfProtection?(options: object): unknown };
  if (nest.enableCsrfProtection) nest.enableCsrfProtection(options);
  else checkCrossSiteWrites(app, options, (request) => writes.admit(request.raw ?? request));
  // Either call has refused a list that is wrong.
  writes.check = {
    option: "the kernel's 'http.csrf.trustedOrigins'",
    trustedOrigins: new Set(options.trustedOrigins?.flatMap((it) => parseOrigin(it) ?? [])),
  };
}

/**
 * Adds our exceptions to Nest's check, whose `exclude` takes routes or a function, not both. Call
 * it before `useSecurityHeaders()`, which shares the adapter's one hook with that check.
 */
export function reviewRefusals(app: INestApplication, given: Given): void {
  const writes = app.get(CrossSiteWrites);
  if (given === false || writes.check) return;
  const adapter = app.getHttpAdapter();
  const register = adapter.registerSecurityHook?.bind(adapter);
  if (!register) return;
  adapter.registerSecurityHook = (hook): unknown =>
    register((request: PlatformRequest, response) => {
      const refusal = hook(request, response);
      return refusal && !writes.admit(request.raw ?? request) ? refusal : undefined;
    });
}
