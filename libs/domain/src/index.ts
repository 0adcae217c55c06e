export { createDomainKernel, type CreateDomainKernelOptions } from './create-domain-kernel.js';
export type { DomainDiagnostic } from './diagnostics.js';
export { DomainKernel, type UseCaseRunOptions } from './domain-kernel.js';
export { DomainKernelModule } from './domain.module.js';
export type {
  DomainKernelOptions,
  DomainOptions,
  OwnResource,
  ResourceToken,
  UseCaseVersionOptions,
} from './domain.options.js';
export { DomainEnv } from './domains/domain-env.js';
export { defineEnum } from './enums/define-enum.js';
export type {
  CaseOf,
  DefinedEnum,
  EnumCaseDefinition,
  EnumCaseMethods,
  EnumMembers,
} from './enums/enum.types.js';
export {
  InvalidEventError,
  InvalidPayloadError,
  ResourceUnavailableError,
  UnknownEnumCaseError,
  UnknownUseCaseError,
  UnknownVersionError,
} from './errors.js';
export { DomainEvents } from './events/domain-events.js';
export { DomainEvent } from './events/domain-event.decorator.js';
export {
  OnDomainEvent,
  type DomainEventListenerOptions,
  type EventDelivery,
} from './events/on-domain-event.decorator.js';
export { AggregateRoot } from './model/aggregate-root.js';
export { Entity } from './model/entity.js';
export { ValueObject } from './model/value-object.js';
export {
  DomainResponse,
  type DomainFailure,
  type DomainMeta,
  type DomainSuccess,
} from './responses/domain-response.js';
export type { DomainFailureStatus, DomainSuccessStatus } from './responses/domain-status.js';
export {
  ApiDomainResponse,
  type ApiDomainResponseOptions,
} from './responses/api-domain-response.decorator.js';
export { BoundedContext } from './use-cases/bounded-context.js';
export { ContextResponse } from './use-cases/context-response.js';
export {
  UseCase,
  type PayloadOf,
  type ResultOf,
  type UseCaseClass,
  type UseCaseOptions,
} from './use-cases/use-case.decorator.js';
