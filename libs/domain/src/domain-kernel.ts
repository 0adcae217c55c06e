import type { Messages, Runtime } from '#core';
import { publishRun } from './diagnostics.js';
import type { ResourceToken } from './domain.options.js';
import type { DomainEnv } from './domains/domain-env.js';
import type { Domain } from './domains/domain.js';
import { decidingError } from './responses/deciding-error.js';
import { createResponse, type DomainResponse } from './responses/domain-response.js';
import { keepIfLogged, logFailure, tellCallerOfLogs } from './use-cases/failure-log.js';
import { RunRecord } from './use-cases/run-record.js';
import type { UseCaseRegistry } from './use-cases/use-case-registry.js';
import type { UseCaseRunner } from './use-cases/use-case-runner.js';
import type { PayloadArguments, ResultOf, UseCaseClass } from './use-cases/use-case.decorator.js';

export interface UseCaseRunOptions {
  /** A version or an alias. Default: the unversioned classes. */
  version?: string;
}

/** What all kernels of one app share. */
export interface Engine {
  readonly registry: UseCaseRegistry;
  readonly runner: UseCaseRunner;
  readonly runtime: Runtime;
  readonly messages: Messages;
}

/** Runs use cases, each in the domain that provides it. It is immutable. */
export class DomainKernel {
  /** The name of this kernel's domain; `app` outside any. */
  readonly name: string;
  /** The variables of this kernel's domain. */
  readonly env: DomainEnv;
  readonly #domain: Domain;
  readonly #engine: Engine;

  /** @internal */
  constructor(domain: Domain, engine: Engine) {
    this.name = domain.name;
    this.env = domain.env;
    this.#domain = domain;
    this.#engine = engine;
    Object.freeze(this);
  }

  /** The domain's own instance, else the shared one. Throws if the domain has disabled it. */
  resource<T>(token: ResourceToken<T>): T {
    return this.#domain.resource(token);
  }

  /** Never rejects: whatever goes wrong is in the response. */
  async run<Class extends UseCaseClass>(
    useCase: Class,
    ...rest: PayloadArguments<Class, [options?: UseCaseRunOptions]>
  ): Promise<DomainResponse<ResultOf<Class>>> {
    const { response, record } = await this.#run(useCase, ...rest);
    if (response.status === 'failure')
      logFailure(useCase.name, response.error, record, this.#engine.runtime);
    return response as DomainResponse<ResultOf<Class>>;
  }

  /** The use case's value; rejects with the response's `error`. */
  async runOrFail<Class extends UseCaseClass>(
    useCase: Class,
    ...rest: PayloadArguments<Class, [options?: UseCaseRunOptions]>
  ): Promise<ResultOf<Class>> {
    const { response, record } = await this.#run(useCase, ...rest);
    if (response.isSuccess) return response.value as ResultOf<Class>;
    keepIfLogged(response.error, record);
    throw response.error;
  }

  async #run(
    type: UseCaseClass,
    payload?: unknown,
    options: UseCaseRunOptions = {},
  ): Promise<{ response: DomainResponse; record: RunRecord }> {
    const { registry, runner, runtime, messages } = this.#engine;
    const start = performance.now();
    const latest = { record: new RunRecord(type.name) };
    let version: string | undefined;
    let error: Error | undefined;
    try {
      if (options.version !== undefined) version = registry.resolveVersion(type, options.version);
      await runtime.shutdown.track(runner.run({ type, payload, version }, latest));
    } catch (thrown) {
      error = decidingError(latest.record.noteThrown(thrown), latest.record, messages);
      runtime.unit?.fail(error);
    }
    const response = createResponse(latest.record, error, {
      version,
      durationMs: performance.now() - start,
    });
    tellCallerOfLogs(latest.record, runtime);
    publishRun(type.name, response);
    return { response, record: latest.record };
  }
}
