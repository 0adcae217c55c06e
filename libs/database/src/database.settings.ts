import type { Environment } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import {
  DEFAULT_CONNECTION,
  PRISMA_MIGRATIONS,
  readConnectionSettings,
  readUrl,
  SERVER_PROTOCOLS,
} from '#sql';
import type { DatabaseOptions } from './database.options.js';

export type ConnectionSettings = ReturnType<typeof readConnectionOptions>;

const PRISMA_KEYS = [
  'adapter',
  'replicas',
  'cachedModels',
  'allowUndefinedInWhere',
  'clientOptions',
  'extend',
];

export function readConnectionOptions(
  name: string,
  options: DatabaseOptions,
  environment: Environment,
) {
  const kind =
    name === DEFAULT_CONNECTION
      ? { owner: 'DatabaseModule', keys: [...PRISMA_KEYS, 'outbox'], migrations: PRISMA_MIGRATIONS }
      : { owner: `DatabaseModule (connection '${name}')`, keys: PRISMA_KEYS };
  const settings = readConnectionSettings({ ...kind, name, needsUtc: true }, options, environment);
  const read = new OptionReader(kind.owner, options);
  if (options.url !== undefined && options.adapter) {
    read.fail('adapter', "cannot be used with 'url'.");
  }
  read.child('clientOptions');

  return {
    ...settings,
    isEmbeddedByDefault: settings.isEmbeddedByDefault && !options.adapter,
    adapter: options.adapter,
    replicas: readReplicas(kind.owner, options),
    cachedModels: read.strings('cachedModels') ?? [],
    allowUndefinedInWhere: read.boolean('allowUndefinedInWhere') ?? false,
    clientOptions: options.clientOptions,
    extend: read.function('extend'),
  };
}

function readReplicas(owner: string, options: DatabaseOptions): string[] {
  const list = new OptionReader(owner, options).parse('replicas', 'a list of URLs', (value) =>
    Array.isArray(value) ? value : undefined,
  );
  return (list ?? []).flatMap(
    (url, index) => readUrl(owner, `replicas.${index}`, url, SERVER_PROTOCOLS) ?? [],
  );
}
