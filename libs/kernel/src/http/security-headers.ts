import type { INestApplication } from '@nestjs/common';
import helmet, { type HelmetOptions } from 'helmet';
import { OptionsError, type Environment } from 'nestjs-rookery/core';
import { errorMessage, isDevelopmentOrTesting, useRawMiddleware } from '#core';
import type { HttpKernelOptions } from './http.options.js';

export function setSecurityHeaders(
  app: INestApplication,
  given: NonNullable<HttpKernelOptions['securityHeaders']>,
  environment: Environment,
): void {
  if (given === false) return;
  // These two would send a browser to an https address that a developer's machine does not serve.
  const local = {
    // helmet refuses an option that is given under both of its names.
    ...(!('hsts' in Object(given)) && { strictTransportSecurity: false }),
    contentSecurityPolicy: { directives: { 'upgrade-insecure-requests': null } },
  };
  const isLocal = isDevelopmentOrTesting(environment.name);
  // The default, `no-referrer`, would also hide from the app which of its pages sent a form.
  const referrerPolicy = { policy: 'same-origin' } as const;
  const options = { referrerPolicy, ...(isLocal && local), ...(given !== true && given) };
  const nest = app as { useSecurityHeaders?(options: object): unknown };
  if (nest.useSecurityHeaders) nest.useSecurityHeaders(options);
  else useHelmet(app, options as HelmetOptions);
}

/** For Nest 11. Nest 12 took its options and its defaults from helmet. */
function useHelmet(app: INestApplication, options: HelmetOptions): void {
  try {
    useRawMiddleware(app.getHttpAdapter() as never, helmet(options));
  } catch (error) {
    const problem = `option 'http.securityHeaders' is wrong: ${errorMessage(error)}`;
    throw new OptionsError('HttpKernel', problem, 'http.securityHeaders');
  }
}
