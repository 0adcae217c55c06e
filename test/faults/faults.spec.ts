import { describeWithServer } from '../support/servers.js';
import { isFull } from './cluster.js';
import { crashRun } from './crash-run.js';
import { outages } from './outages.js';
import { soak } from './soak.js';

// One file, so that the suites never use the shop's queues at the same time.
describeWithServer('TEST_POSTGRES_URL', 'two shops on PostgreSQL', (postgres) => {
  describeWithServer('TEST_AMQP_URL', 'and RabbitMQ', (amqp) => {
    describe('under crashes', () => crashRun(postgres, amqp));

    describeWithServer('TEST_REDIS_URL', 'with Redis, SMTP and S3', (redis) => {
      describe('under outages', () => outages(postgres, amqp, redis));
      if (isFull) describe('under long load', () => soak(postgres, amqp, redis));
    });
  });
});
