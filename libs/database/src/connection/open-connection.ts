import { Logger } from '@nestjs/common';
import { OptionsError, type TaggedCache } from 'nestjs-rookery/core';
import type { Runtime } from '#core';
import {
  DEFAULT_CONNECTION,
  readConnectionOptions,
  type ConnectionSettings,
  type DatabaseOptions,
  type NamedConnection,
} from '../database.options.js';
import { DatabaseUnavailableError } from '../../../sql/src/errors.js';
import { migrateAtBoot } from '../../../sql/src/migrations/migrate.js';
import { isModel } from './ambient-client.js';
import { Connection } from './connection.js';
import { Endpoint } from './endpoint.js';
import { ReplicaSet } from './replica-set.js';

/** Connects, migrates, and registers the connection's health checks and its shutdown. */
export async function openConnection(
  { name, client }: NamedConnection,
  options: DatabaseOptions,
  runtime: Runtime,
  cache: TaggedCache | undefined,
): Promise<Connection> {
  const settings = readConnectionOptions(name, options, runtime.environment);
  const writer = await Endpoint.open(client, settings, runtime);
  let replicas: ReplicaSet | undefined;
  const close = (): Promise<unknown> => Promise.all([writer.close(), replicas?.close()]);
  try {
    assertCachedModels(settings, writer);
    await writer.ping().catch((error: unknown) => {
      if (error instanceof DatabaseUnavailableError) throw error;
      throw new DatabaseUnavailableError(writer.driver.label, error);
    });
    await writer.verify();
    await migrateAtBoot(writer.driver, settings);
    if (settings.replicas.length > 0) {
      const endpoints = settings.replicas.map((url) =>
        Endpoint.open(client, settings, runtime, url),
      );
      replicas = new ReplicaSet(await Promise.all(endpoints), runtime);
      await replicas.watch();
    }
  } catch (error) {
    await close();
    throw error;
  }

  const check = name === DEFAULT_CONNECTION ? 'database' : `database:${name}`;
  runtime.health.add({ name: check, driver: writer.driver.label, check: () => writer.ping() });
  replicas?.replicas.forEach((replica, index) =>
    runtime.health.add({
      name: `${check}:replica-${index + 1}`,
      driver: replica.driver.label,
      required: false,
      check: () => replica.ping(),
    }),
  );
  runtime.shutdown.on('stop', () => writer.driver.announceClose?.());
  runtime.shutdown.on('close', close);
  const { isDevelopment, isTesting } = runtime.environment;
  if (settings.isEmbeddedByDefault && !isDevelopment && !isTesting) {
    const missing =
      name === DEFAULT_CONNECTION ? 'DATABASE_URL is not set' : `'${name}' has no url`;
    new Logger('Database').warn(
      `${missing}, so the data is kept by the ${writer.driver.label}. It is lost with that folder, ` +
        'as when a container is replaced. Name a PostgreSQL server, or this folder with a file: URL.',
    );
  }
  return new Connection(settings, writer, replicas, runtime, cache);
}

function assertCachedModels({ owner, cachedModels }: ConnectionSettings, writer: Endpoint): void {
  const unknown = cachedModels.find(
    (model) => /^[A-Z]/.test(model) || !isModel(Reflect.get(writer.client, model)),
  );
  if (unknown === undefined) return;
  const problem =
    `option 'cachedModels' lists '${unknown}', which is no model of the client. Write ` +
    "'orderItem' for OrderItem.";
  throw new OptionsError(owner, problem, 'cachedModels');
}
