export type { CrudController } from './crud.controller.js';
export { BadRequestError, LinkError } from './errors.js';
export { FastRoute } from './front-router/fast-route.decorator.js';
export type { HttpDiagnostic } from './diagnostics.js';
export { HttpModule } from './http.module.js';
export type { ExceptionHandler, HttpOptions } from './http.options.js';
export {
  HttpEvent,
  RequestErrored,
  RequestReceived,
  ResponseReady,
  ResponseSent,
} from './events.js';
export type { Middleware, MiddlewareEntry, NextFunction } from './middleware/middleware.js';
export { UseMiddleware } from './middleware/use-middleware.decorator.js';
export { CurrentRequest } from './request/current-request.decorator.js';
export type { Fields } from './request/fields.js';
export { HttpRequest } from './request/http-request.js';
export { Flash } from './response/flash.js';
export { HttpResponse } from './response/http-response.js';
export type { Redirect, ResponseHeaders } from './response/redirect.js';
export {
  defineController,
  type ControllerDefinition,
  type RouteBuilder,
} from './routing/define-controller.js';
export type { LinkOptions } from './routing/link.options.js';
export { Links } from './routing/links.js';
export { Methods, type RouteMethod } from './routing/methods.decorator.js';
export {
  defineRoute,
  type LinkParams,
  type ParamRule,
  type RouteDefinition,
  type RouteParams,
} from './routing/route-definition.js';
export { Route } from './routing/route.decorator.js';
export { Assets } from './static/assets.js';
export type { StaticOptions } from './static/static.options.js';
