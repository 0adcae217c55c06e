import { Module } from '@nestjs/common';
import { ConfigSource } from 'nestjs-rookery/core';
import { defineModule, isPlainObject, mergeOptions, OptionReader, Runtime } from '#core';
import { HTTP_TRANSPORT, type HttpTransport } from './drivers/http-transport.js';
import { readTransport } from './drivers/read-transport.js';
import { INJECTION_TOKENS, injectionProviders, Wishes } from './integration.decorator.js';
import { INTEGRATION_OPTIONS, type IntegrationOptions } from './integration.options.js';
import { Integrations } from './integrations.js';

const name = 'IntegrationModule';

const reader = (options: IntegrationOptions): OptionReader<IntegrationOptions> =>
  new OptionReader(name, options, ['integrations', 'transport']);

/** Gives each named provider an `HttpClient`, which gateways inject with `@Integration(name)`. */
@Module({
  providers: [
    {
      provide: HTTP_TRANSPORT,
      inject: [INTEGRATION_OPTIONS],
      useFactory: (options: IntegrationOptions) => readTransport(reader(options)),
    },
    {
      provide: Integrations,
      inject: [
        INTEGRATION_OPTIONS,
        HTTP_TRANSPORT,
        Runtime,
        { token: ConfigSource, optional: true },
      ],
      useFactory: (
        options: IntegrationOptions,
        transport: HttpTransport,
        runtime: Runtime,
        config?: ConfigSource,
      ) => {
        const inCode = reader(options).parse('integrations', 'an object of names', (value) =>
          isPlainObject(value) ? value : undefined,
        );
        const all = mergeOptions(config?.section('integration') ?? {}, inCode ?? {});
        return new Integrations(all, transport, runtime);
      },
    },
    ...injectionProviders,
    Wishes,
  ],
  exports: [Integrations, ...INJECTION_TOKENS],
})
export class IntegrationModule extends defineModule<IntegrationOptions>({
  name,
  optionsToken: INTEGRATION_OPTIONS,
}) {}
