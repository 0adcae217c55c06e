import { UnitOfWork } from 'nestjs-rookery/core';
import {
  LockLostError,
  Locks,
  LockTimeoutError,
  OutboxMonitor,
  SqlModule,
  TransactionalSql,
  TransactionConflictError,
} from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { describeOnEachDialect, newPostgres } from '../../../../test/support/dialects.js';
import { describeWithPgBouncer, startPgBouncer } from '../../../../test/support/pgbouncer.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';

const apps = [];
afterAll(() => Promise.all(apps.map((app) => app.close())));

async function boot(options) {
  const app = await createTestApp({ imports: [SqlModule.forRoot(options)] });
  apps.push(app);
  const [locks, units, sql] = [Locks, UnitOfWork, TransactionalSql].map((it) => app.resolve(it));
  const read = async () => (await sql.query('SELECT n FROM counter'))[0].n;
  const increment = async () => sql.query('UPDATE counter SET n = $1', [(await read()) + 1]);
  return Object.assign(app, { locks, units, sql, read, increment });
}

async function addCounter({ sql }) {
  await sql.query('CREATE TABLE counter (n INTEGER)');
  await sql.query('INSERT INTO counter VALUES (0)');
}

/** Resolves once the lock is held. `release()` ends the work and gives the result of `run`. */
function hold(locks, name, options?) {
  return new Promise((resolve, reject) => {
    const running = locks.run(
      name,
      ({ signal }) => new Promise((end) => resolve({ signal, release: () => (end(), running) })),
      options,
    );
    running.catch(reject);
  });
}

const times = (length, work) => Promise.all(Array.from({ length }, (_, index) => work(index)));
const isFree = (locks, name) => locks.run(name, () => true, { wait: '0s' }).catch(() => false);

describeOnEachDialect('Locks', (newDatabase, { isEmbedded }) => {
  let options, one, other;

  beforeAll(async () => {
    options = { ...(await newDatabase()), poolSize: 2 };
    one = await boot(options);
    other = isEmbedded ? one : await boot(options);
    await addCounter(one);
  });
  beforeEach(() => one.sql.query('UPDATE counter SET n = 0'));

  it('has one holder at a time, around units and inside them', async () => {
    await times(16, (index) => {
      const { locks, units, increment } = index % 2 ? one : other;
      return index % 4 < 2
        ? locks.run('counter', () => units.run(increment))
        : units.run(() => locks.run('counter', increment));
    });
    expect(await one.read()).toBe(16);
  });

  it.each(['outside', 'inside'])(
    'is kept for an inner call that outlasts the outer one, %s a unit',
    async (where) => {
      let inner;
      const outer = () => one.locks.run('nested', () => void (inner = hold(one.locks, 'nested')));
      await (where === 'inside' ? one.units.run(outer) : outer());
      expect(await isFree(other.locks, 'nested')).toBe(false);
      await (await inner).release();
      expect(await isFree(other.locks, 'nested')).toBe(true);
    },
  );

  it('aborts the signal of work that outlasts a unit which was rolled back', async () => {
    let held;
    const giveUp = async () => {
      held = await hold(one.locks, 'abandoned');
      throw new Error('Timed out.');
    };
    await expect(one.units.run(giveUp)).rejects.toThrow('Timed out.');
    expect(held.signal.reason).toMatchObject({ code: 'core.unit_of_work_ended' });
    expect(await isFree(other.locks, 'abandoned')).toBe(false);
    await held.release();
    expect(await isFree(other.locks, 'abandoned')).toBe(true);
  });

  it("gives the work's result or error, and leaves no row behind", async () => {
    expect(await one.locks.run('result', () => 7)).toBe(7);
    await expect(one.locks.run('result', () => Promise.reject(new Error('no')))).rejects.toThrow(
      'no',
    );
    expect(await one.sql.query('SELECT id FROM rookery_outbox')).toEqual([]);
  });

  it('tells names apart by every character, and counts no lock as a message', async () => {
    const held = await hold(one.locks, 'Report');
    const names = ['Report', 'report', 'Report ', 'Report\0', 'é'.repeat(1000)];
    const free = await Promise.all(names.map((name) => isFree(other.locks, name)));
    expect(free).toEqual([false, true, true, true, true]);
    expect(await one.resolve(OutboxMonitor).counts()).toEqual({ active: 0, delayed: 0, dead: 0 });
    await held.release();
  });

  it('stops waiting after `wait` or at the signal, without running the work', async () => {
    const held = await hold(one.locks, 'busy');
    let runs = 0;
    const run = (given) => other.locks.run('busy', () => runs++, given);
    await expect(run({ wait: '30ms' })).rejects.toThrow(LockTimeoutError);
    const caller = new AbortController();
    const waiting = run({ signal: caller.signal });
    caller.abort(new Error('The visitor has left.'));
    await expect(waiting).rejects.toThrow('has left');
    await held.release();
    await run({});
    expect(runs).toBe(1);
  });

  it('is kept until the unit around it ends, whatever the outcome', async () => {
    const undone = one.units.run(async () => {
      await one.locks.run('unit', one.increment);
      expect(await one.units.outside(() => isFree(other.locks, 'unit'))).toBe(false);
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
    expect(await other.locks.run('unit', other.read)).toBe(0);
  });

  it("lets its holder in again, and a unit's own calls in turn", async () => {
    const { locks, units, increment } = one;
    await locks.run('again', () => locks.run('again', increment, { wait: '0s' }));
    await units.run(() => times(3, () => locks.run('again', increment)));
    expect(await one.read()).toBe(4);
  });

  it('takes no connection, so more locks than the pool has can be held', async () => {
    const held = await times(25, (index) => hold(one.locks, `many ${index}`));
    await one.units.run(one.increment);
    await Promise.all(held.map(({ release }) => release()));
    expect(await one.read()).toBe(1);
  });

  it("lets the holder query while units that wait for it have all of the app's connections", async () => {
    const { locks, units, sql, increment } = one;
    let waiting = 0;
    const wait = async () => {
      await sql.query('SELECT 1');
      waiting++;
      await locks.run('crowded', () => sql.query('UPDATE counter SET n = n + 1'));
    };
    const [count, go] = [isEmbedded ? 1 : 2, deferred()];
    const held = deferred();
    const holder = locks.run('crowded', async () => {
      held.resolve();
      await go.promise;
      await units.run(increment);
    });
    await held.promise;
    const waiters = Promise.allSettled(Array.from({ length: count }, () => units.run(wait)));
    await eventually(() => expect(waiting).toBe(count));
    go.resolve();
    await holder;
    // With one connection, the unit that has it gives way, as after any deadlock.
    const outcome = isEmbedded ? expect.any(TransactionConflictError) : undefined;
    expect((await waiters).map(({ reason }) => reason)).toEqual(Array(count).fill(outcome));
    expect(await one.read()).toBe(isEmbedded ? 1 : 3);
  });

  if (isEmbedded) {
    it.each([
      [['', () => {}], /a name has 1 to 1000 characters/],
      [['a', Promise.resolve()], /the work must be a function/],
      [['a', () => {}, { wait: 5 }], /'wait' must be a duration/],
      [['a', () => {}, { lease: '1ms' }], /'lease' must be '100ms' or more/],
      [['a', () => {}, { timeout: '1s' }], /'timeout' is not known/],
    ])('refuses %j', (args, message) => expect(one.locks.run(...args)).rejects.toThrow(message));
    return;
  }

  const leaseEnd = async () =>
    (await one.sql.query('SELECT created_at FROM rookery_outbox'))[0].created_at.getTime();

  it('renews its lease while the work runs', async () => {
    const held = await hold(one.locks, 'long', { lease: '2s' });
    const first = await leaseEnd();
    await eventually(async () => expect(await leaseEnd()).toBeGreaterThan(first));
    await held.release();
    expect(held.signal.aborted).toBe(false);
  });

  it('passes to another when its holder is cut off, who is told first', async () => {
    const proxy = await startProxy(options.url);
    const cutOff = await boot({ ...options, url: proxy.url });
    const held = await hold(cutOff.locks, 'cut', { lease: '400ms' });
    await proxy.stop();
    expect(await other.locks.run('cut', () => held.signal.reason)).toBeInstanceOf(LockLostError);
    await expect(held.release()).rejects.toThrow(LockLostError);
  });

  it('rolls back the unit around it when it is lost', async () => {
    const work = async ({ signal }) => {
      await one.increment();
      await one.units.outside(() => other.sql.query('DELETE FROM rookery_outbox'));
      await eventually(() => expect(signal.aborted).toBe(true));
    };
    const caught = () => one.locks.run('lost', work, { lease: '1s' }).catch(() => undefined);
    await expect(one.units.run(caught)).rejects.toThrow(LockLostError);
    expect(await one.read()).toBe(0);
  });

  it('comes to a process that waits, though another keeps asking for it', async () => {
    let isServed = false;
    const greedy = times(3, async () => {
      while (!isServed) await one.locks.run('fair', () => times(10, one.read));
    });
    await eventually(async () => expect(await leaseEnd()).toBeGreaterThan(0));
    await other.locks.run('fair', () => undefined).finally(() => (isServed = true));
    await greedy;
  });

  it('asks its holder to end at shutdown, and is free afterwards', async () => {
    const closing = await boot(options);
    const held = await hold(closing.locks, 'leader');
    held.signal.addEventListener('abort', held.release);
    await closing.close();
    expect(held.signal.reason.code).toBe('core.shutting_down');
    expect(await isFree(other.locks, 'leader')).toBe(true);
  });
});

describeWithPgBouncer('Locks behind PgBouncer', (server) => {
  it('has one holder with one server connection, on version 1 of the tables', async () => {
    const options = await newPostgres(server, { version: 1 });
    const { url } = await startPgBouncer(options.url, { poolSize: 1 });
    const both = [await boot({ ...options, url }), await boot({ ...options, url })];
    await addCounter(both[0]);
    await times(12, (index) => both[index % 2].locks.run('pooled', both[index % 2].increment));
    expect(await both[0].read()).toBe(12);
    await Promise.all(both.map((app) => app.close()));
  });
});

function deferred() {
  let resolve;
  return { promise: new Promise((given) => (resolve = given)), resolve };
}
