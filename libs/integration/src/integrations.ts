import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader, type Runtime } from '#core';
import { Pipeline } from './calls/pipeline.js';
import type { HttpTransport } from './drivers/http-transport.js';
import type { HttpClient } from './http-client.js';
import type { IntegrationConnectionOptions } from './integration.options.js';
import {
  CONNECTION_KEYS,
  readIntegrationSettings,
  type IntegrationSettings,
} from './integration.settings.js';

const OWNER = 'IntegrationModule';

type ByName = Readonly<Record<string, IntegrationConnectionOptions>>;

/** Every integration of the app, for code that picks one at run time. */
export class Integrations {
  readonly #options: ByName;
  readonly #clients = new Map<string, HttpClient>();

  /** @internal */
  constructor(
    options: Readonly<Record<string, unknown>>,
    transport: HttpTransport,
    runtime: Runtime,
  ) {
    this.#options = options as ByName;
    const all = new OptionReader(OWNER, this.#options, undefined, 'integrations.');
    const pipelines = all.keys().map((name) => {
      const read = all.child(name);
      refuseMisspeltKeys(read);
      const settings = readIntegrationSettings(name, read, runtime.environment);
      const pipeline = new Pipeline(settings, transport, runtime);
      addHealthCheck(runtime, settings, pipeline);
      this.#clients.set(name, pipeline.client);
      return pipeline;
    });
    runtime.shutdown.on('close', () => Promise.all(pipelines.map((pipeline) => pipeline.close())));
  }

  /** The names of all integrations. */
  get names(): string[] {
    return [...this.#clients.keys()];
  }

  /** One integration's client. Throws for an unknown name. */
  client(name: string): HttpClient {
    const client = this.#clients.get(name);
    if (client) return client;
    const known = this.names.length > 0 ? `There are: ${this.names.join(', ')}.` : 'There is none.';
    throw new OptionsError(
      OWNER,
      `the integration '${name}' is not known. ${known} Add it to IntegrationModule's ` +
        "'integrations', or to the config files' 'integration:' section.",
      `integrations.${name}`,
    );
  }

  /** One setting, as it was given. Throws for an unknown name or key. */
  value<T = unknown>(name: string, key: string): T {
    this.client(name);
    const entries = Object.entries(this.#options[name] ?? {});
    const values = new Map<string, unknown>(entries.filter(([, value]) => value !== undefined));
    if (values.has(key)) return values.get(key) as T;
    throw new OptionsError(
      OWNER,
      `the integration '${name}' has no key '${key}'. It has: ${[...values.keys()].join(', ')}.`,
      `integrations.${name}.${key}`,
    );
  }
}

// Any key is allowed, so `baseURL` or `max_queued` would silently count as one's own.
function refuseMisspeltKeys(read: OptionReader<IntegrationConnectionOptions>): void {
  const plain = (key: string): string => key.toLowerCase().replace(/[_-]/g, '');
  for (const key of read.keys()) {
    const meant = CONNECTION_KEYS.find((known) => known !== key && plain(known) === plain(key));
    if (meant) read.fail(key, `is spelt '${meant}'.`);
  }
}

// It sends nothing: providers count and bill requests, and the app's own calls already tell.
function addHealthCheck(
  runtime: Runtime,
  { target }: IntegrationSettings,
  { breaker }: Pipeline,
): void {
  runtime.health.add({
    name: `integration:${target.integration}`,
    driver: target.origin + (target.proxy ? ` through the proxy ${target.proxy.origin}` : ''),
    required: false,
    check: () =>
      breaker?.isOpen
        ? Promise.reject(new Error('Recent calls failed, and the circuit is open.'))
        : Promise.resolve(),
  });
}
