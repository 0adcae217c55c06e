import { OptionsError, type TaggedCache } from 'nestjs-rookery/core';
import type { Runtime } from '#core';
import { assertReachable, healthCheckName, migrateAtBoot, registerConnection } from '#sql';
import type { DatabaseOptions, NamedConnection } from '../database.options.js';
import { readConnectionOptions, type ConnectionSettings } from '../database.settings.js';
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
    await assertReachable(writer.driver);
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

  registerConnection(writer.driver, settings, runtime, close);
  replicas?.replicas.forEach((replica, index) =>
    runtime.health.add({
      name: `${healthCheckName(settings)}:replica-${index + 1}`,
      driver: replica.driver.label,
      required: false,
      check: () => replica.ping(),
    }),
  );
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
