import { Injectable, RequestMethod } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import {
  documentRoute,
  requiredSchemes,
  updateSwaggerMetadata,
  warnOfUndeclaredSchemes,
} from '#core';
import { AuthSettings } from '../auth.settings.js';
import { RouteTable, type GuardedRoute } from '../guards/route-table.js';
import { jwtSchemes, withOutsideIssuers } from '../jwt/jwt-schemes.js';
import { describedSchemes } from './guard-schemes.js';
import { securityOf } from './route-security.js';

/** The part of @nestjs/swagger's `OpenAPIObject` that is changed. */
export interface OpenApiDocument {
  paths: Record<string, object>;
  components?: { securitySchemes?: Record<string, object> };
}

interface Operation {
  security?: Record<string, string[]>[];
  responses?: Record<string, unknown>;
}

const DOCUMENTED = Symbol('documented by Protect');

/** Shows in an OpenAPI document which routes need the cookie, a bearer token or another scheme. */
@Injectable()
export class AuthDocumentation {
  readonly #described: ReadonlyMap<string, object>;

  /** @internal */
  constructor(
    private readonly settings: AuthSettings,
    private readonly table: RouteTable,
    private readonly application: ApplicationConfig,
  ) {
    const routes = table.routes();
    const own = routes.flatMap(({ rules }) => [...rules.class, ...rules.method]);
    this.#described = describedSchemes([...table.global, ...own]);
    // Here, since a decorator cannot see those above it, and a document is made before `init`.
    for (const route of routes) documentOwnGuards(route, settings.hasSessions);
  }

  /** Adds the guards' schemes, and each guarded route's need of them, 401 and 403. */
  addTo<Document extends OpenApiDocument>(document: Document): Document {
    this.describe(document);
    warnOfUndeclaredSchemes(document);
    return document;
  }

  /** @internal Without the warning, for a caller who may yet declare more schemes. */
  describe(document: OpenApiDocument): void {
    const routes = this.#routesByOperation();
    for (const [path, operations] of Object.entries(document.paths)) {
      const shape = path.replace(/\{[^}]*\}/g, '{}');
      for (const [method, operation] of Object.entries(operations) as [string, Operation][]) {
        const route = routes.get(`${method} ${shape}`) ?? routes.get(`all ${shape}`);
        if (!route || typeof operation.responses !== 'object') continue;
        documentOperation(operation, route, this.settings);
      }
    }
    const cookie = { type: 'apiKey', in: 'cookie', name: this.settings.cookies.sessionName };
    const builtIn = Object.entries({ cookie, bearer: { type: 'http', scheme: 'bearer' } });
    const ours = [
      ...builtIn,
      ...jwtSchemes(this.settings.jwt),
      ...structuredClone(this.#described),
    ];
    const used = requiredSchemes(document);
    const components = (document.components ??= {});
    components.securitySchemes = {
      ...Object.fromEntries(ours.filter(([name]) => used.has(name))),
      ...components.securitySchemes,
    };
  }

  #routesByOperation(): Map<string, GuardedRoute> {
    const prefix = `/${this.application.getGlobalPrefix()}/`.replace(/\/+/g, '/');
    const entries = (shorten: (path: string) => string) =>
      this.table.routes().flatMap((route) => {
        const method = RequestMethod[route.method].toLowerCase();
        return route.paths.map((path) => [`${method} ${shapeOf(shorten(path))}`, route] as const);
      });
    // A document made with `ignoreGlobalPrefix` has the shorter paths.
    const unprefixed = (path: string) =>
      `${path}/`.startsWith(prefix) ? `/${path.slice(prefix.length)}` : path;
    return new Map([...entries(unprefixed), ...entries((path) => path)]);
  }
}

/** A declared path as Swagger writes it, without the names of its parameters. */
function shapeOf(path: string): string {
  return path
    .replace(/\(\^[^)]*\)|[{}]/g, '')
    .replace(/\\:|::|\(\.\*\)|[:*]\w*/g, (part) => (part === '\\:' || part === '::' ? ':' : '{}'));
}

function documentOperation(
  operation: Operation,
  { rules }: GuardedRoute,
  settings: AuthSettings,
): void {
  const parts = [...rules.global, ...rules.class, ...rules.method];
  const { security: asked, problems } = securityOf(parts, settings.hasSessions);
  const security = withOutsideIssuers(asked, settings.jwt);
  operation.responses = { ...problemResponses(problems), ...operation.responses };
  if (security.length === 0) return;
  const ours = new Set(security.flatMap(Object.keys)).add('cookie').add('bearer');
  const isTheirs = (needed: object) => Object.keys(needed).some((name) => !ours.has(name));
  operation.security = [...security, ...(operation.security?.filter(isTheirs) ?? [])];
}

function problemResponses(problems: Record<number, string>): object {
  const holder = {};
  documentRoute(holder, { problems });
  return Reflect.getMetadata('swagger/apiResponse', holder) as object;
}

/** Only what holds in every app, since metadata is shared: no global guards, no inherited route. */
function documentOwnGuards(
  { controller, handler, name, rules }: GuardedRoute,
  hasSessions: boolean,
): void {
  const parts = [...rules.class, ...rules.method];
  if (parts.length === 0 || !Object.hasOwn(controller.prototype as object, name)) return;
  if (Reflect.hasOwnMetadata(DOCUMENTED, handler)) return;
  Reflect.defineMetadata(DOCUMENTED, true, handler);
  const { security } = securityOf(parts, hasSessions);
  updateSwaggerMetadata<object[]>(handler, 'apiSecurity', (given = []) => [...given, ...security]);
}
