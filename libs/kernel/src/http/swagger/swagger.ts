import { Logger, type INestApplication } from '@nestjs/common';
import type { OpenAPIObject } from '@nestjs/swagger';
import { MissingPackageError, type Environment } from 'nestjs-rookery/core';
import { loadPeer, UnsupportedVersionError, warnOfUndeclaredSchemes } from '#core';
import type { SwaggerSettings } from '../http.settings.js';
import { findAuthPolicy } from './auth-policy.js';
import { keepDocumented } from './documented-routes.js';
import { declareMissingSchemes } from './missing-schemes.js';
import { guardRoutes } from './nestjs-swagger-internals.js';
import { declarePathParameters } from './path-parameters.js';

interface ServedSwagger {
  readonly page: string | undefined;
  readonly jsonPath: string;
  readonly document: () => OpenAPIObject;
}

/** Undefined in an environment that is not listed, and without the package unless it was asked for. */
export async function serveSwagger(
  app: INestApplication,
  settings: SwaggerSettings,
  { name, appName }: Environment,
): Promise<ServedSwagger | undefined> {
  const { environments, guard } = settings;
  if (environments?.every((listed) => listed !== name)) return undefined;
  const load = () => import('@nestjs/swagger');
  const swagger = await loadPeer('Swagger', ['@nestjs/swagger'], load).catch((error: unknown) => {
    if (settings.isRequired) throw error;
    if (error instanceof UnsupportedVersionError) new Logger('Kernel').warn(error.message);
    else if (!(error instanceof MissingPackageError)) throw error;
  });
  if (!swagger) return undefined;

  const { title = appName, description = '', version = '1.0.0', jsonPath } = settings;
  const build = (): OpenAPIObject => {
    const about = new swagger.DocumentBuilder().setTitle(title).setVersion(version);
    const built = swagger.SwaggerModule.createDocument(
      app,
      about.setDescription(description).build(),
    );
    if (settings.routes === 'documented') keepDocumented(built);
    declarePathParameters(built);
    findAuthPolicy(app)?.document(built);
    settings.edit?.(built);
    warnOfUndeclaredSchemes(built);
    declareMissingSchemes(built);
    return built;
  };
  // On first use, which keeps it out of the boot's time.
  let built: OpenAPIObject | undefined;
  const document = (): OpenAPIObject => (built ??= build());

  const page = settings.path && (await canServeFiles(app)) ? settings.path : undefined;
  const register = (): void =>
    swagger.SwaggerModule.setup(page ?? jsonPath, app, document, {
      ui: page !== undefined,
      raw: ['json'],
      jsonDocumentUrl: jsonPath,
      customSiteTitle: title,
    });
  if (guard) await guardRoutes(app, guard, register);
  else register();
  if (name === 'production' && !guard && !environments) {
    new Logger('Kernel').warn(
      `Swagger shows the API to everybody in production, at ${page ?? jsonPath}. Set ` +
        "'http.swagger.guard', or say where it is wanted with 'http.swagger.environments'.",
    );
  }
  return { page, jsonPath, document };
}

// Nest ends the process when Fastify lacks the plugin.
async function canServeFiles(app: INestApplication): Promise<boolean> {
  if (app.getHttpAdapter().getType() !== 'fastify') return true;
  try {
    // @ts-expect-error: it is the app's package, and not installed here.
    await import('@fastify/static');
    return true;
  } catch {
    new Logger('Kernel').warn(
      "Swagger UI is off. Run: npm install @fastify/static, or set 'http.swagger.path' to false.",
    );
    return false;
  }
}
