export type { ContextValues, HttpExchange } from './context/frame-store.js';
export { ContextKey, type ContextKeyOptions } from './context/context-key.js';
export { RequestContext } from './context/request-context.js';
export { CoreModule } from './core.module.js';
export { Environment } from './environment/environment.js';
export {
  CommitUncertainError,
  MissingPackageError,
  OptionsError,
  PermanentFailureError,
  UnitOfWorkEndedError,
  UnitOfWorkRolledBackError,
} from './errors.js';
export {
  RookeryError,
  type ErrorKind,
  type Issue,
  type RookeryErrorOptions,
} from './errors/rookery-error.js';
export { EventBus, type EventClass } from './events/event-bus.js';
export { OnEvent } from './events/on-event.decorator.js';
export { ApiProblems } from './swagger/api-problems.decorator.js';
export { ProblemFilter } from './filters/problem.filter.js';
export type { Problem } from './errors/problem.js';
export { Problems } from './problems/problems.js';
export type { MessageTexts } from './errors/message-texts.js';
export type { AsyncModuleOptions, ModuleExtras, OptionsFactory } from './module/define-module.js';
export { ConfigSource } from './ports/config-source.js';
export { FlashStore } from './ports/flash-store.js';
export { HealthChecks, type HealthCheck, type HealthReport } from './ports/health-checks.js';
export { MessageTranslator } from './ports/message-translator.js';
export {
  Outbox,
  type OutboxBatchOptions,
  type OutboxDelivery,
  type OutboxHandlerOptions,
  type OutboxMessage,
  type RateLimit,
} from './ports/outbox.js';
export { TaggedCache } from './ports/tagged-cache.js';
export { TemplateHelpers, type TemplateHelper } from './ports/template-helpers.js';
export { TemplateRenderer } from './ports/template-renderer.js';
export { Clock } from './time/clock.js';
export { Transactional } from './unit-of-work/transactional.decorator.js';
export { UnitOfWork } from './unit-of-work/unit-of-work.js';
export type { IsolationLevel, UnitOfWorkOptions } from './unit/unit.options.js';
export {
  defineTemplate,
  type FilledTemplate,
  type TemplateDefinition,
} from './values/define-template.js';
export { parseDuration, type Duration } from './values/duration.js';
export { Secret } from './values/secret.js';
export { parseSize, type Size } from './values/size.js';
