import type { INestApplication, NestApplicationOptions } from '@nestjs/common';
import { Environment } from 'nestjs-rookery/core';
import { isDebug } from '#core';
import { limitBodies } from './body-limit.js';
import { protectFromCsrf, reviewRefusals } from './cross-site/cross-site.js';
import type { SwaggerDocument } from './http.options.js';
import type { HttpKernelSettings } from './http.settings.js';
import { freeAnsweredRequests } from './nest-internals.js';
import { serveHealth } from './routes/health-routes.js';
import { refuseHiddenRoutes } from './routes/hidden-routes.js';
import { resolveRouteConflicts } from './routes/route-conflicts.js';
import { setSecurityHeaders } from './security-headers.js';
import { serveSwagger } from './swagger/swagger.js';

export interface HttpSetUp {
  /** Paths worth printing at the start, by their names. */
  readonly addresses: Readonly<Record<string, string | undefined>>;
  readonly document: (() => SwaggerDocument) | undefined;
}

export function applicationOptions(settings: HttpKernelSettings): NestApplicationOptions {
  // Nest's 'shadow' policy also refuses `/users/me` ahead of `/users/:id`, so routes are sorted.
  const conflicts: NestApplicationOptions = {
    routeConflictPolicy: { duplicate: 'error' },
    routeResolutionStrategy: 'specificity',
  };
  return {
    rawBody: true,
    ...(settings.routeConflicts && conflicts),
    ...settings.options.application,
  };
}

/** The order is that in which a request meets the parts. */
export async function setUpHttp(
  app: INestApplication,
  settings: HttpKernelSettings,
  isStopping: () => boolean,
): Promise<HttpSetUp> {
  const { options, health, swagger, bodyLimit } = settings;
  const environment = app.get(Environment);
  freeAnsweredRequests(app);
  reviewRefusals(app, options.csrf ?? true);
  setSecurityHeaders(app, options.securityHeaders ?? true, environment);
  protectFromCsrf(app, options.csrf ?? true);
  if (options.cors) app.enableCors(options.cors === true ? undefined : options.cors);
  if (health) serveHealth(app, health, { isStopping, showsErrors: isDebug(environment) });
  await options.configure?.(app);
  if (bodyLimit !== undefined && options.application?.bodyParser !== false) {
    limitBodies(app, bodyLimit);
  }
  const served = swagger && (await serveSwagger(app, swagger, environment));
  if (settings.routeConflicts) {
    refuseHiddenRoutes(app, {
      'http.health': [health?.path, health?.livenessPath],
      'http.swagger': [served?.page, served?.jsonPath],
    });
    resolveRouteConflicts(app);
  }
  return {
    addresses: { Health: health?.path, 'API docs': served?.page, OpenAPI: served?.jsonPath },
    document: served?.document,
  };
}
