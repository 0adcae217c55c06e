import { OptionsError } from 'nestjs-rookery/core';
import { isPlainObject, OptionReader, Runtime } from '#core';
import { Pipeline } from './calls/pipeline.js';
import { readTransport } from './drivers/read-transport.js';
import type { HttpClient } from './http-client.js';
import type { HttpClientOptions } from './integration.options.js';
import { CONNECTION_KEYS, readIntegrationSettings } from './integration.settings.js';

const OWNER = 'createHttpClient';

/** A client without a Nest app. It connects at its first call. */
export function createHttpClient(options: HttpClientOptions): Promise<HttpClient> {
  return new Promise((resolve) => {
    if (!isPlainObject(options)) {
      throw new OptionsError(OWNER, 'give options, such as { baseUrl }.');
    }
    const known = [...CONNECTION_KEYS, 'name', 'transport'] as const;
    const read = new OptionReader<HttpClientOptions>(OWNER, options, known);
    const runtime = Runtime.standalone();
    const settings = readIntegrationSettings(read.string('name'), read, runtime.environment);
    resolve(new Pipeline(settings, readTransport(read), runtime).client);
  });
}
