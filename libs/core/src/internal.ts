// What libraries share as `#core`. Only this package can import it, so it is free to change.
export {
  environmentName,
  isDevelopmentOrTesting,
  opensServer,
  overruleLateAppEnv,
} from './environment/environment-name.js';
export { asError } from './errors/as-error.js';
export { missingModule } from './errors/missing-module.js';
export { errorCode, errorMessage, errorStack } from './errors/describe-error.js';
export { describeOnce, noteLogged, takeLogged } from './errors/logged-errors.js';
export { documentRoute, updateSwaggerMetadata } from './swagger/document-route.js';
export { STATUS_OF_KIND } from './errors/problem.js';
export { addVary } from './http/response/vary.js';
export { httpExchange, routeParams } from './http/request/http-exchange.js';
export { setGivenHeaders, type GivenHeaders } from './http/response/given-headers.js';
export { beforeHead, hookHead, isHeadWritten } from './http/response/head-hook.js';
export { addGate, type Send, type SendingMethod } from './http/response/response-gates.js';
export { requiredSchemes, warnOfUndeclaredSchemes } from './swagger/undeclared-schemes.js';
export { ensureChallenge, SESSION_CHALLENGE } from './http/response/challenge.js';
export { onAdapter } from './http/adapter/on-adapter.js';
export { routePaths } from './http/routes/route-paths.js';
export { useRawMiddleware, type FastifyHooks, type Next } from './http/adapter/raw-middleware.js';
export { pathOf, targetOf } from './http/request/request-target.js';
export { ConnectionToken, providesConnection } from './providers/connection-token.decorator.js';
export { InternalModule, isInternalModule } from './providers/internal-module.decorator.js';
export { findOrCreate, findProvider } from './providers/find-provider.js';
export { RequestStages } from './http/entry/request-stages.js';
export { Shutdown } from './lifecycle/shutdown.js';
export { fillPlaceholders } from './errors/message-texts.js';
export { Messages } from './messages/messages.js';
export { defineModule, type ConfigurableModule } from './module/define-module.js';
export { Discovery, markMethod, type HandlerDecorator } from './providers/discovery.js';
export { loadPeer } from './packages/load-peer.js';
export {
  checkPeerVersion,
  isPeerBelow,
  UnsupportedVersionError,
} from './packages/peer-versions.js';
export { importPath, resolvePackage } from './packages/loader.js';
export { isPlainObject, mergeOptions } from './options/merge-options.js';
export { OptionReader } from './options/option-reader.js';
export { Runtime } from './runtime/runtime.js';
export { wrapMethod, type AsyncMethodDecorator, type MethodCall } from './providers/wrap-method.js';
export { backoff } from './time/backoff.js';
export { withDeadline } from './time/deadline.js';
export { MAX_TIMER_MS, TIMER_RANGE } from './time/timer-limit.js';
export { inMessageSpan } from './tracing/message-span.js';
export { inSpan, traceHeaderNames } from './tracing/tracing.js';
export { MAX_FOLLOWING_BYTES } from './context/following-values.js';
export { ReadBatcher } from './time/read-batcher.js';
export { TRANSACTION_CONFLICT } from './unit-of-work/unit-of-work.js';
export type { TransactionDefaults } from './unit/unit-terms.js';
export { ISOLATION_LEVELS, readUnitOptions } from './unit/unit.options.js';
export { PostponedError, shuttingDown } from './errors.js';
export { Attempt } from './jobs/attempt.js';
export { sharedContext, splitByContext } from './jobs/batch-context.js';
export {
  MAX_BATCH_SIZE,
  readPlacement,
  readRateLimit,
  type Placement,
  type RateLimitSettings,
} from './jobs/job.settings.js';
export { type Outcome, type Participant, type Unit } from './unit/unit.js';
export { andThen, isThenable } from './values/thenable.js';
export { decodeText } from './values/decode-text.js';
export { deriveKey } from './values/derive-key.js';
export { DURATION_HINT, tryParseDuration } from './values/duration.js';
export { redactUrl, showValue } from './values/show-value.js';
export { formatSize, SIZE_HINT, tryParseSize } from './values/size.js';
export { checkSchema, formatPath, summarizeIssues, toIssue } from './values/standard-schema.js';
export { EventPublisher } from './ports/event-publisher.js';
export {
  OutboxOverview,
  RATE_MINUTES,
  type MessageFilter,
  type OutboxMessageSummary,
  type TopicRate,
  type TopicState,
} from './ports/outbox-overview.js';
export {
  RECURRING_TOPIC,
  Schedules,
  type ScheduleRecord,
  type StoredSchedule,
} from './ports/schedules.js';
export { compileGuard, type GuardCheck } from './http/routes/compile-guard.js';
export { Markup, markup } from './values/markup.js';
export { Inbox } from './ports/inbox.js';
export { ProcessVariables } from './environment/process-variables.js';
export { documentSuccess } from './swagger/success-responses.js';
export { debugVariable, isDebug } from './environment/debug.js';
export { AppRoutes, type AppRoute } from './http/routes/app-routes.js';
export { ErrorHooks, type DefaultHandling } from './filters/error-hooks.js';
export { encodeAddress, isLocalAddress } from './http/request/local-address.js';
export type { ProxyTrust } from './http/request/proxy-trust.js';
export { TrustedProxies } from './http/request/trusted-proxies.js';
export { Replies, type Answer } from './http/results/replies.js';
export { StandIn } from './http/results/stand-in.js';
export { RESULT, type Result, type ResultParts } from './http/results/result.js';
export {
  MAX_ACCEPT_LENGTH,
  namesHtml,
  rankLanguages,
  rankMediaTypes,
  wholeEntries,
} from './http/request/accept.js';
export { bracketFields } from './http/request/bracket-fields.js';
export { CrossSiteModule } from './cross-site.module.js';
export { AUTH_ORIGINS_OPTION, CrossSiteWrites } from './http/cross-site/cross-site-writes.js';
export { isCrossSite, isCrossSiteWrite, parseOrigin } from './http/cross-site/origins.js';
export { ChangedPackageError } from './packages/changed-package.js';
export {
  buildTimeOf,
  CONTROLLER_WATERMARK,
  GUARDS_METADATA,
  HOST_METADATA,
  isControllerRoute,
  MODULE_METADATA,
  PROPERTY_DEPS_METADATA,
  ROUTE_ARGS_METADATA,
  RouteParamtypes,
  SELF_DECLARED_DEPS_METADATA,
} from './packages/nest-internals.js';
export { RequestEntry } from './http/entry/request-entry.js';
export { AuthPolicy, type GuardDescriber } from './ports/auth-policy.js';
export { ErrorPages } from './ports/error-pages.js';
export {
  FRONT_ROUTER,
  type EndResponse,
  type FrontGuard,
  type FrontInterceptor,
  type FrontPipe,
  type FrontStep,
} from './ports/front-router.js';
export type { Listener } from './events/event-bus.js';
export { AppHandlers, type HandlerClass } from './transports/app-handlers.js';
export { exchangeOf } from './transports/exchange-of.js';
export type { Feed } from './transports/connections/feed.js';
export { isReferenceResolver } from './transports/graphql/nestjs-graphql-internals.js';
export { GRAPHQL_OPERATION, infoOf } from './transports/graphql/resolver-info.js';
export { SocketExchange, type SocketConnection } from './transports/connections/socket-exchange.js';
export {
  TransportGuards,
  type TransportPolicy,
} from './transports/connections/transport-guards.js';
export { Gateways } from './transports/gateways.js';
export { isAwaitRequired, mustBeAwaited } from './ports/awaited-helper.js';
export { entriesOf, isFolder, matchFolders, splitGlobs } from './folders/match-folders.js';
export { findProjectConfig, findProjectRoot } from './folders/project-root.js';
export { readPackagePaths, type PackagePath } from './folders/package-paths.js';
export { AppFolders, foldersToRead } from './ports/app-folders.js';
export { withData } from './values/define-template.js';
export { HTTP_CODE_METADATA, METHOD_METADATA } from './packages/nest-internals.js';
export { readShippedTables, type TableFile } from './packages/shipped-tables.js';
