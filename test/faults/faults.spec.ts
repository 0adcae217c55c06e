import { administer } from '../support/database.js';
import { newPostgres } from '../support/dialects.js';
import { administerMysql, createMysqlDatabase } from '../support/mysql.js';
import { describeWithPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { describeWithServer } from '../support/servers.js';
import { bankCrashRun } from './bank-crash-run.js';
import { isFull } from './cluster.js';
import { crashRun } from './crash-run.js';
import { jobCrashRun } from './job-crash-run.js';
import { outages } from './outages.js';
import { startOwnServers } from './servers/own-servers.js';
import { startProxiedServers } from './servers/proxied-servers.js';
import { soak } from './soak.js';
import { waitingRetries } from './waiting-retries.js';

if (isFull) {
  describe('two shops under outages of real servers', () => outages(startOwnServers));
  describe('jobs that wait for a retry', waitingRetries);
}

describeWithPgBouncer('two job processes under crashes behind PgBouncer', (server) =>
  jobCrashRun(async () => {
    const { url } = await newPostgres(server);
    return { url: (await startPgBouncer(url)).url, rows: (text) => administer(url, text) };
  }),
);

describeWithServer('TEST_MARIADB_URL', 'two job processes under crashes on MariaDB', (server) =>
  jobCrashRun(async () => {
    const url = await createMysqlDatabase(server, ['outbox']);
    return { url, rows: (text) => administerMysql(url, text) };
  }),
);

describeWithServer('TEST_MARIADB_URL', 'two TypeORM processes on MariaDB', bankCrashRun);

// One file, so that the suites never use the shop's queues at the same time.
describeWithServer('TEST_POSTGRES_URL', 'two shops on PostgreSQL', (postgres) => {
  describeWithServer('TEST_AMQP_URL', 'and RabbitMQ', (amqp) => {
    if (isFull) describe('under crashes', () => crashRun({ postgres, amqp }));
    describeWithPgBouncer('under crashes behind PgBouncer', () =>
      crashRun({ postgres, amqp }, async (url) => (await startPgBouncer(url)).url),
    );

    describeWithServer('TEST_REDIS_URL', 'with Redis', (redis) => {
      const urls = { postgres, amqp, redis };
      if (isFull) describe('under long load', () => soak(urls));
      else describe('under outages of proxies', () => outages(() => startProxiedServers(urls)));
    });
  });
});
