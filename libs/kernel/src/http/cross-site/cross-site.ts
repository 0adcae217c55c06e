import type { INestApplication } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { CrossSiteWrites } from '#core';
import { findAuthPolicy } from '../auth-policy.js';
import { checkCrossSiteWrites, type PlatformRequest } from './cross-site-check.js';
import type { HttpKernelOptions } from '../http.options.js';

type Given = NonNullable<HttpKernelOptions['csrf']>;

export function protectFromCsrf(app: INestApplication, given: Given): void {
  if (given === false) return;
  // A second check would refuse the origins that the first one trusts.
  if (!findAuthPolicy(app)?.checksOrigins) {
    const options = given === true ? {} : given;
    app.get(CrossSiteWrites).trustedOrigins = new Set(options.trustedOrigins);
    const nest = app as { enableCsrfProtection?(options: object): unknown };
    if (nest.enableCsrfProtection) nest.enableCsrfProtection(options);
    else checkCrossSiteWrites(app, options, admitter(app));
  } else if (given !== true) {
    throw new OptionsError(
      'HttpKernel',
      "option 'http.csrf' has no effect, since AuthModule checks cross-site writes. Move it to " +
        "AuthModule's 'csrf', or set that to false.",
      'http.csrf',
    );
  }
}

/**
 * Adds our exceptions to Nest's check, whose `exclude` takes routes or a function, not both. Call
 * it before `useSecurityHeaders()`, which shares the adapter's one hook with that check.
 */
export function reviewRefusals(app: INestApplication, given: Given): void {
  if (given === false || findAuthPolicy(app)?.checksOrigins) return;
  const adapter = app.getHttpAdapter();
  const register = adapter.registerSecurityHook?.bind(adapter);
  if (!register) return;
  const admit = admitter(app);
  adapter.registerSecurityHook = (hook): unknown =>
    register((request: PlatformRequest, response) => {
      const refusal = hook(request, response);
      return refusal && !admit(request) ? refusal : undefined;
    });
}

function admitter(app: INestApplication): (request: PlatformRequest) => boolean {
  const writes = app.get(CrossSiteWrites);
  const option = "the kernel's 'http.csrf.trustedOrigins'";
  return (request) => writes.admit(request.raw ?? request, option);
}
