import { Injectable } from '@nestjs/common';
import { QueueModule, Recurring } from 'nestjs-rookery/queue';
import { OutboxMonitor, SqlModule, TransactionalSql } from 'nestjs-rookery/sql';
import { createTestApp, eventually, FakeClock, FakeQueues } from 'nestjs-rookery/testing';
import { describeOnEachDialect, newPostgres } from '../../../../test/support/dialects.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { gate } from '../../test/consumers.js';

const START = '2027-01-04T10:00:00.000Z';

function recurring(schedule, options, run = (_job) => {}) {
  @Injectable()
  class Reports {
    @Recurring(schedule, options)
    write(job) {
      return run(job);
    }
  }
  return Reports;
}

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

async function boot(database, clock, providers, queue = {}) {
  const imports = [SqlModule.forRoot(database), QueueModule.forRoot(queue)];
  const app = await createTestApp({ imports, providers, clock });
  apps.push(app);
  return app;
}

/** Moves the clock once each app's scheduler is asleep, as it is between real ticks. */
async function advance(clock, by, sleepers = 1) {
  await eventually(() => expect(clock.pendingTimers).toBe(sleepers));
  await clock.advance(by);
}

const timeOf = ({ scheduledAt }) => scheduledAt.toISOString().slice(11, 19);

describeOnEachDialect('@Recurring', (newDatabase, { isEmbedded }) => {
  let database, clock, runs;
  const note = (job) => void runs.push(timeOf(job));
  const hasRun = (...expected) => eventually(() => expect(runs).toEqual(expected));
  const isIdle = (app) =>
    eventually(async () =>
      expect(await app.resolve(OutboxMonitor).counts()).toMatchObject({ active: 0, delayed: 0 }),
    );
  // Each test has a schedule name of its own.
  let name = 0;
  const named = (options = {}) => ({ name: `job-${name}`, ...options });

  beforeAll(async () => (database = await newDatabase()));
  beforeEach(() => {
    [clock, runs] = [new FakeClock(new Date(START)), []];
    name++;
  });

  it('retries a run, whose writes commit once', async () => {
    const attempts = [];
    const sql = () => worker.resolve(TransactionalSql);
    const job = recurring('30s', named({ retryDelay: '0ms' }), async (job) => {
      attempts.push(job.attempt);
      await sql().query('INSERT INTO ticks VALUES ($1)', [timeOf(job)]);
      if (attempts.length === 1) throw new Error('Not yet.');
    });
    const worker = await boot(database, clock, [job]);
    await sql().query('CREATE TABLE ticks (tick VARCHAR(8))');
    await advance(clock, '29s');
    await advance(clock, '1s');
    await eventually(() => expect(attempts).toEqual([1, 2]));
    await isIdle(worker);
    expect(await sql().query('SELECT tick FROM ticks')).toEqual([{ tick: '10:00:30' }]);
  });

  if (isEmbedded) return;

  it('runs once for each tick across three processes', async () => {
    for (let index = 0; index < 3; index++) {
      await boot(database, clock, [recurring('*/20 * * * * *', named(), note)]);
    }
    for (const count of [1, 2, 3]) {
      await advance(clock, '20s', 3);
      await eventually(() => expect(runs.length).toBeGreaterThanOrEqual(count));
    }
    await isIdle(apps[0]);
    expect(runs).toEqual(['10:00:20', '10:00:40', '10:01:00']);
  });

  it.each([
    ['once', ['10:00:30', '10:01:30', '10:02:00']],
    ['skip', ['10:00:30', '10:02:00']],
    ['all', ['10:00:30', '10:01:00', '10:01:30', '10:02:00']],
  ])("never overlaps, and with missed: '%s' runs %j", async (missed, expected) => {
    const slow = gate();
    const job = () => recurring('30s', named({ missed }), (job) => (note(job), slow.opened));
    // Long enough that moving the clock does not end the lease of the slow run.
    const patient = { ...database, outbox: { ...database.outbox, lease: '1h' } };
    const [app] = [await boot(patient, clock, [job()]), await boot(patient, clock, [job()])];
    await advance(clock, '30s', 2);
    await hasRun('10:00:30');
    await advance(clock, '65s', 2);
    const seen = `SELECT seen_at FROM rookery_schedules WHERE name = '${named().name}'`;
    await eventually(async () =>
      expect(await app.resolve(TransactionalSql).query(seen)).toEqual([
        { seen_at: new Date(clock.now()) },
      ]),
    );
    expect(runs).toEqual(['10:00:30']);
    slow.open();
    await hasRun(...expected.slice(0, -1));
    await isIdle(app);
    await advance(clock, '25s', 2);
    await hasRun(...expected);
  });

  it.each([
    ['once', ['13:00:00', '14:00:00']],
    ['skip', ['14:00:00']],
    ['all', ['11:00:00', '12:00:00', '13:00:00', '14:00:00']],
  ])("after an outage, with missed: '%s', runs %j", async (missed, expected) => {
    const job = () => [recurring('0 * * * *', named({ missed }), note)];
    await (await boot(database, clock, job())).close();
    await clock.advance('3.5h');
    const app = await boot(database, clock, job());
    await hasRun(...expected.slice(0, -1));
    await isIdle(app);
    await advance(clock, '30m');
    await hasRun(...expected);
  });

  it('goes on after a run has become a dead letter', async () => {
    const fail = (job) => (note(job), Promise.reject(new Error('Broken.')));
    const app = await boot(database, clock, [recurring('1m', named({ attempts: 1 }), fail)]);
    await advance(clock, '1m');
    await hasRun('10:01:00');
    await advance(clock, '1m');
    const topic = `recurring:${named().name}`;
    await eventually(async () =>
      expect(await app.resolve(OutboxMonitor).counts(topic)).toMatchObject({ dead: 2 }),
    );
  });

  it('takes a changed schedule from its next tick on, and makes up for none before', async () => {
    await (await boot(database, clock, [recurring('0 11 * * *', named(), note)])).close();
    await boot(database, clock, [recurring('0 9,12 * * *', named(), note)]);
    await advance(clock, '90m');
    await advance(clock, '30m');
    await hasRun('12:00:00');
  });

  it('follows the release that booted last, and the other again after a rollback', async () => {
    const old = await boot(database, clock, [recurring('20s', named(), note)]);
    const deployed = await boot(database, clock, [recurring('45s', named(), note)]);
    for (let step = 1; step <= 18; step++) await advance(clock, '5s', 2);
    await hasRun('10:00:45', '10:01:30');
    await isIdle(old);

    await deployed.close();
    runs.length = 0;
    while (runs.length === 0) {
      await advance(clock, '10s');
      await eventually(() => expect(clock.pendingTimers).toBe(1));
      await isIdle(old);
    }
    expect(runs).toEqual(['10:02:40']);
  });

  it('stops with the last process that has it, and is forgotten after the retention', async () => {
    await (await boot(database, clock, [recurring('1m', named(), note)])).close();
    const app = await boot(database, clock, []);
    const stored = () =>
      app
        .resolve(TransactionalSql)
        .query('SELECT revision FROM rookery_schedules WHERE name = $1', [named().name]);
    await clock.advance('29d');
    await app.resolve(OutboxMonitor).prune();
    expect(await stored()).toHaveLength(1);
    await clock.advance('2d');
    await app.resolve(OutboxMonitor).prune();
    expect([await stored(), runs]).toEqual([[], []]);
  });

  it('is left alone by a process that consumes nothing', async () => {
    await boot(database, clock, [recurring('1m', named(), note)]);
    await boot(database, clock, [recurring('1h', named(), note)], { consume: false });
    await advance(clock, '1m');
    await hasRun('10:01:00');
  });
});

describeWithServer('TEST_POSTGRES_URL', '@Recurring', (server) => {
  it('names the migration on version 1 of the tables', async () => {
    const booting = boot(await newPostgres(server, { version: 1 }), undefined, [recurring('1m')]);
    await expect(booting).rejects.toThrow(/@Recurring\(\) 'Reports.write'.*outbox\.v2\.sql/s);
  });

  describeWithServer('TEST_AMQP_URL', 'beside RabbitMQ', (url) => {
    it('runs from the outbox, by the real clock', async () => {
      const ticks = [];
      const job = recurring('100ms', { missed: 'all' }, (it) => ticks.push(+it.scheduledAt));
      await boot(await newPostgres(server), undefined, [job], { url });
      await eventually(() => expect(ticks.length).toBeGreaterThan(2));
      expect(ticks.slice(0, 3).map((tick) => tick - ticks[0])).toEqual([0, 100, 200]);
    });
  });
});

describe('a schedule', () => {
  async function bootFake(providers, start = START) {
    const [fake, clock] = [new FakeQueues(), new FakeClock(new Date(start))];
    const imports = [QueueModule.forRoot()];
    apps.push(await createTestApp({ imports, providers, clock, fakes: [fake] }));
    return { fake, clock };
  }

  // Berlin's clocks skip 02:00–03:00 at 03-28T01:00Z, and repeat it from 10-31T01:00Z.
  it.each([
    ['30 2 * * *', 'Europe/Berlin', '03-27T00:00', '03-27T01:30 03-28T01:30 03-29T00:30'],
    ['30 2 * * *', 'Europe/Berlin', '03-28T01:10', '03-28T01:30 03-29T00:30'],
    ['0,30 2 * * *', 'Europe/Berlin', '03-27T12:00', '03-28T01:00 03-28T01:30 03-29T00:00'],
    ['30 2,3 * * *', 'Europe/Berlin', '03-27T12:00', '03-28T01:30 03-29T00:30'],
    ['30 * * * *', 'Europe/Berlin', '03-28T00:00', '03-28T00:30 03-28T01:30 03-28T02:30'],
    ['30 2 * * *', 'Europe/Berlin', '10-30T00:00', '10-30T00:30 10-31T00:30 11-01T01:30'],
    ['30 2 * * *', 'Europe/Berlin', '10-31T01:10', '11-01T01:30'],
    ['30 * * * *', 'Europe/Berlin', '10-31T00:00', '10-31T00:30 10-31T01:30 10-31T02:30'],
    ['0 0 * * *', 'America/Santiago', '09-03T12:00', '09-04T04:00 09-05T04:00 09-06T03:00'],
    ['15 2 * * *', 'Australia/Lord_Howe', '10-01T00:00', '10-01T15:45 10-02T15:45 10-03T15:15'],
    ['0 * * * *', 'Australia/Lord_Howe', '04-03T13:00', '04-03T14:00 04-03T15:30 04-03T16:30'],
    ['@monthly', undefined, '01-15T00:00', '02-01T00:00 03-01T00:00'],
    ['6h', 'Europe/Berlin', '03-27T17:00', '03-27T18:00 03-28T00:00 03-28T06:00'],
  ])("'%s' in %s, booted at %s UTC, ticks at %s", async (schedule, timeZone, start, expected) => {
    const ticks = [];
    const job = recurring(schedule, { timeZone }, ({ scheduledAt }) => ticks.push(scheduledAt));
    const { fake, clock } = await bootFake([job], `2027-${start}Z`);
    await clock.advance(`${Date.parse(`2027-${expected.slice(-11)}Z`) - clock.now()}ms`);
    await fake.drain();
    expect(ticks.map((tick) => tick.toISOString().slice(5, 16)).join(' ')).toBe(expected);
  });

  it('is retried by FakeQueues before its next tick, and can be run by name', async () => {
    const seen = [];
    const run = (job) => {
      if (seen.push(`${timeOf(job)} #${job.attempt}`) === 1) throw new Error('Not yet.');
    };
    const { fake, clock } = await bootFake([recurring('1m', { name: 'sweep' }, run)]);
    await clock.advance('130s');
    await expect(fake.drain()).rejects.toThrow('Not yet.');
    await fake.drain();
    await fake.runRecurring('sweep');
    expect(seen).toEqual(['10:01:00 #1', '10:01:00 #2', '10:02:00 #1', '10:02:10 #1']);
    await expect(fake.runRecurring('swep')).rejects.toThrow("It has 'sweep'.");
    fake.assertNothingDispatched();
  });

  it.each([
    ['5', {}, /'5' is not a schedule.*5 or 6 fields/],
    ['61 * * * *', {}, /is not a schedule.*61/],
    ['0 0 30 2 *', {}, /is not a schedule/],
    ['1ms', {}, /An interval is from '100ms'/],
    ['1m', { timeZone: 'Berlin' }, /'timeZone' must be a zone/],
    ['1m', { attempts: 0 }, /^@Recurring\(\) on Reports.write: option 'attempts'/],
    ['1m', { name: 'two words' }, /'name' must have/],
  ])('stops the boot when it is %j with %j', (schedule, options, message) =>
    expect(bootFake([recurring(schedule, options)])).rejects.toThrow(message),
  );

  it('stops the boot when its name is taken, or there is no database', async () => {
    await expect(bootFake([recurring('1m'), recurring('1h')])).rejects.toThrow(
      "'Reports.write' too",
    );
    const booting = createTestApp({
      imports: [QueueModule.forRoot()],
      providers: [recurring('1m')],
    });
    await expect(booting).rejects.toThrow('needs DatabaseModule or SqlModule');
  });
});
