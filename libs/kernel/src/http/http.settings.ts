import type { Duration } from 'nestjs-rookery/core';
import { isPlainObject, type OptionReader } from '#core';
import type { EnvironmentName, KernelOptions } from '../kernel.options.js';
import { ENVIRONMENTS } from '../kernel.settings.js';
import type { HttpKernelOptions, SwaggerGuard, SwaggerOptions } from './http.options.js';

export interface HealthSettings {
  readonly path: string;
  readonly livenessPath: string;
  readonly timeout: Duration;
}

export interface SwaggerSettings extends Omit<SwaggerOptions, 'path'> {
  readonly path: string | undefined;
  readonly jsonPath: string;
  /** Whether the app asked for Swagger, so that a missing package is an error. */
  readonly isRequired: boolean;
}

export interface HttpKernelSettings {
  readonly options: HttpKernelOptions;
  readonly host: string | undefined;
  readonly port: number | undefined;
  readonly bodyLimit: number | undefined;
  readonly routeConflicts: boolean;
  readonly shutdownDelayMs: number;
  readonly health: HealthSettings | undefined;
  readonly swagger: SwaggerSettings | undefined;
}

type Reader = OptionReader<HttpKernelOptions>;

const PATH = /^\/?[\w.~-]+(\/[\w.~-]+)*$/;
const DOT_SEGMENT = /(^|\/)\.\.?(\/|$)/;

export function readHttpKernelSettings(
  kernel: OptionReader<KernelOptions>,
  options: HttpKernelOptions,
): HttpKernelSettings {
  const read: Reader = kernel.child('http', [
    'host',
    'port',
    'adapter',
    'prefix',
    'cors',
    'securityHeaders',
    'csrf',
    'bodyLimit',
    'routeConflicts',
    'swagger',
    'health',
    'shutdownDelay',
    'application',
    'configure',
  ]);
  read.function('adapter');
  read.function('configure');
  read.child('application');
  for (const key of ['securityHeaders', 'csrf'] as const) {
    read.parse(key, 'true, false or an object', asSwitch);
  }
  read.parse('cors', 'true, false, an object or a function', (value) =>
    typeof value === 'function' ? value : asSwitch(value),
  );
  return {
    options,
    host: read.string('host'),
    port: read.integer('port', { max: 65_535 }),
    bodyLimit: options.bodyLimit === false ? undefined : readBodyLimit(read),
    routeConflicts: read.boolean('routeConflicts') ?? true,
    shutdownDelayMs: read.duration('shutdownDelay') ?? 0,
    health: options.health === false ? undefined : readHealth(read, options),
    swagger: options.swagger === false ? undefined : readSwagger(read, options),
  };
}

function asSwitch(value: unknown): boolean | object | undefined {
  return typeof value === 'boolean' || isPlainObject(value) ? value : undefined;
}

function readBodyLimit(read: Reader): number {
  const bytes = read.size('bodyLimit') ?? 1024 ** 2;
  return bytes > 0 ? bytes : read.fail('bodyLimit', 'must be more than zero, or false.');
}

function readHealth(http: Reader, { health }: HttpKernelOptions): HealthSettings {
  const read =
    health === true ? undefined : http.child('health', ['path', 'livenessPath', 'timeout']);
  const path = readPath(read, 'path') ?? '/health';
  return {
    path,
    livenessPath: readPath(read, 'livenessPath') ?? `${path}/live`,
    timeout: `${read?.period('timeout') ?? 2000}ms`,
  };
}

function readSwagger(http: Reader, { swagger }: HttpKernelOptions): SwaggerSettings {
  const known = [
    'path',
    'jsonPath',
    'title',
    'description',
    'version',
    'routes',
    'environments',
    'guard',
    'edit',
  ] as const;
  const read = swagger === true ? undefined : http.child('swagger', known);
  const hasPage = typeof swagger !== 'object' || swagger.path !== false;
  const path = (hasPage ? readPath(read, 'path') : undefined) ?? '/docs';
  return {
    path: hasPage ? path : undefined,
    jsonPath: readPath(read, 'jsonPath') ?? `${path}.json`,
    title: read?.string('title'),
    description: read?.string('description'),
    version: read?.string('version'),
    routes: read?.oneOf('routes', ['all', 'documented']),
    environments: read?.parse('environments', `a list of: ${ENVIRONMENTS.join(', ')}`, (value) =>
      Array.isArray(value) && value.every((name) => ENVIRONMENTS.includes(name as EnvironmentName))
        ? (value as EnvironmentName[])
        : undefined,
    ),
    guard: read?.parse('guard', 'a guard or a function', (value) =>
      Object(value) === value && !Array.isArray(value) ? (value as SwaggerGuard) : undefined,
    ),
    edit: read?.function('edit'),
    isRequired: swagger !== undefined && !onlyRestricts(swagger),
  };
}

/** To say who may see Swagger, should it ever be installed, is not to ask for it. */
function onlyRestricts(swagger: SwaggerOptions | boolean): boolean {
  const keys = Object.keys(swagger);
  return keys.length > 0 && keys.every((key) => key === 'environments' || key === 'guard');
}

function readPath<Options extends object>(
  read: OptionReader<Options> | undefined,
  key: keyof Options & string,
): string | undefined {
  return read?.parse(key, "a path such as '/api/docs'", (value) =>
    typeof value === 'string' && PATH.test(value) && !DOT_SEGMENT.test(value)
      ? value.replace(/^\/?/, '/')
      : undefined,
  );
}
