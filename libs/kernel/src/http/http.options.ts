import type { IncomingMessage, ServerResponse } from 'node:http';
import type { INestApplication, NestApplicationOptions, RequestMethod } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { HelmetOptions } from 'helmet';
import type { GuardEntry } from 'nestjs-rookery/auth';
import type { Duration, Size } from 'nestjs-rookery/core';

/** What a method of Nest 12 takes, or `Otherwise` on Nest 11, which lacks the method. */
type OptionsOf<Method extends string, Otherwise> =
  INestApplication extends Record<Method, (options?: infer Options) => unknown>
    ? NonNullable<Options>
    : Otherwise;

export interface CsrfOptions {
  /** Origins that may write, such as `https://app.example.com`. Default: none. */
  trustedOrigins?: string[];
  /** Routes that are not checked, or a function of the platform's request. Default: none. */
  exclude?: (string | { path: string; method: RequestMethod })[] | Exclusion['test'];
}

// As a method, so that a function may declare the request of its own platform.
interface Exclusion {
  test(request: Pick<IncomingMessage, 'headers'> & { method?: string; url?: string }): boolean;
}

/** The `http` part of a kernel's options. */
export interface HttpKernelOptions {
  /** Default: `HOST`, else `127.0.0.1` in development and testing, else `0.0.0.0`. */
  host?: string;
  /** Default: `PORT`, else 3000. */
  port?: number;
  /** Makes the platform's adapter. Default: Express. */
  adapter?: () => AbstractHttpAdapter | Promise<AbstractHttpAdapter>;
  /** Starts every controller's path. Health and Swagger keep theirs. Default: none. */
  prefix?: string;
  /** As Nest's `enableCors()` takes it. Default: off. */
  cors?: NestApplicationOptions['cors'];
  /** As Nest's `useSecurityHeaders()` takes it, or on Nest 11 as helmet does. Default: on. */
  securityHeaders?: OptionsOf<'useSecurityHeaders', HelmetOptions> | boolean;
  /** As Nest's `enableCsrfProtection()` takes it. With AuthModule, set it there. Default: on. */
  csrf?: OptionsOf<'enableCsrfProtection', CsrfOptions> | boolean;
  /** For JSON and form bodies. `false` leaves the platform's own limit. Default: `'1MB'`. */
  bodyLimit?: Size | false;
  /** Refuses duplicate routes, and lets the more specific of two routes win. Default: true. */
  routeConflicts?: boolean;
  /** Swagger UI and the OpenAPI document. Default: on if `@nestjs/swagger` is installed. */
  swagger?: SwaggerOptions | boolean;
  /** The readiness and liveness routes. Default: on. */
  health?: HealthRouteOptions | boolean;
  /** How long to go on serving after a stop signal, with readiness failing. Default: `'0s'`. */
  shutdownDelay?: Duration;
  /** Further options for `NestFactory.create()`, which win over the kernel's. */
  application?: NestApplicationOptions;
  /** Anything else that `main.ts` would do to the app before it is initialised. */
  configure?: (app: INestApplication) => unknown;
}

export interface SwaggerOptions {
  /** Where the UI is, or `false` for none. Default: `/docs`. */
  path?: string | false;
  /** Where the document is. Default: `path` and `.json`. */
  jsonPath?: string;
  /** Default: `APP_NAME`. */
  title?: string;
  /** Shown below the title. Default: none. */
  description?: string;
  /** Default: `1.0.0`. */
  version?: string;
  /** `'documented'` keeps only routes that have a summary or description. Default: `'all'`. */
  routes?: 'all' | 'documented';
  /** Where it is served. Default: everywhere, with a warning in production if it has no guard. */
  environments?: readonly ('production' | 'staging' | 'development' | 'testing')[];
  /** Who may read the UI and the document. Default: everybody. */
  guard?: SwaggerGuard;
  /** Changes the finished document in place. */
  edit?(document: SwaggerDocument): void;
}

/** A Nest guard, a function that gives `true`, or with AuthModule whatever `@Protect()` takes. */
export type SwaggerGuard =
  GuardEntry | ((request: IncomingMessage, response: ServerResponse) => boolean | Promise<boolean>);

/** The usual parts of `OpenAPIObject` from `@nestjs/swagger`, which `edit` may declare instead. */
export interface SwaggerDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: { url: string; description?: string }[];
  tags?: { name: string; description?: string }[];
  security?: Record<string, string[]>[];
  paths: Record<string, object>;
  components?: { schemas?: Record<string, object>; securitySchemes?: Record<string, object> };
}

export interface HealthRouteOptions {
  /** Readiness, which runs the checks. Default: `/health`. */
  path?: string;
  /** Liveness, which runs none. Default: `path` and `/live`. */
  livenessPath?: string;
  /** How long one check may take. Default: `'2s'`. */
  timeout?: Duration;
}
