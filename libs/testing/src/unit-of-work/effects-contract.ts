import assert from 'node:assert/strict';
import { eventually } from '../eventually.js';
import { assertFails, assertSame, failAfter, type DeclareTrial, type Trial } from './trial.js';

const NONE = { row: false, event: false, job: false, mail: false, cache: false, file: false };
const ALL = { row: true, event: true, job: true, mail: true, cache: true, file: true };

/** What becomes of each kind of work when its unit commits or rolls back. */
export function effectsContract(test: DeclareTrial): void {
  test('commits rows, events, jobs, queued mail, cache entries and files together', async (trial) => {
    const [key] = trial.keys;
    await trial.units.run(() => doAll(trial, key));
    assertSame(await effects(trial, key), ALL);
  });

  test('rolls them all back together', async (trial) => {
    const [key] = trial.keys;
    await failAfter(
      (work) => trial.units.run(work),
      () => doAll(trial, key),
    );
    assertSame(await effects(trial, key), NONE);
  });

  test('rolls them all back when the database refuses a row', async (trial) => {
    const [key] = trial.keys;
    const twice = () => doAll(trial, key).then(() => trial.rows.insert(key));
    await assertFails(trial.units.run(twice), 'database.unique_violation');
    assertSame(await effects(trial, key), NONE);
  });

  test('undoes them all with a savepoint, and goes on', async (trial) => {
    const { units, keys } = trial;
    await units.run(async () => {
      await doAll(trial, keys[0]);
      await failAfter(
        (work) => units.savepoint(work),
        () => doAll(trial, keys[1]),
      );
      await units.savepoint(() => doAll(trial, keys[2]));
    });
    const found = [];
    for (const key of keys) found.push(await effects(trial, key));
    assertSame(found, [ALL, NONE, ALL]);
  });

  test("takes them from inside the ORM's own transaction", async (trial) => {
    const [key] = trial.keys;
    await trial.units.run(() => trial.rows.transaction(() => doAll(trial, key)));
    assertSame(await effects(trial, key), ALL);
  });

  test('deletes files and cache entries only at the commit', async (trial) => {
    const { units, cache, storage, rows } = trial;
    const [key, tagged] = trial.keys;
    await storage.store(Buffer.from(key), '', key);
    await cache.set(key, 1);
    await cache.remember(tagged, '1h', () => 1, { tags: [tagged] });
    const left = () => Promise.all([storage.exists(key), cache.has(key), cache.has(tagged)]);
    const remove = async (): Promise<void> => {
      await rows.insert(key);
      await Promise.all([storage.delete(key), cache.delete(key), cache.invalidateTags([tagged])]);
      assertSame(await left(), [false, false, false]);
      assertSame(await units.outside(left), [true, true, true]);
    };
    await failAfter((work) => units.run(work), remove);
    assertSame(await left(), [true, true, true]);
    await units.run(remove);
    assertSame(await left(), [false, false, false]);
  });

  test('keeps session writes, failed logins and sent mail after a rollback', async (trial) => {
    const { app, units, authenticator, mailer, handlers, rows } = trial;
    const [key, other] = trial.keys;
    await failAfter(
      (work) => units.run(work),
      async () => {
        await rows.insert(key);
        await authenticator.verifyCredentials(key, 'wrong');
        await mailer.send(mailAbout(key));
      },
    );
    assertSame(await effects(trial, key), { ...NONE, mail: true });
    await assertFails(authenticator.verifyCredentials(key, 'wrong'), 'auth.too_many_attempts');

    handlers.set('session', () => rows.insert(other));
    const visitor = app.visitor();
    await visitor.post('/contract/session').expectStatus(201);
    await visitor.get('/contract/session').expectJson('written', true);
    assert.equal(await rows.read(other), undefined);
  });

  test("commits a job's rows together with its completion", async (trial) => {
    const { rows, handlers, keys } = trial;
    let attempts = 0;
    handlers.set(keys[0], async () => {
      await rows.insert(keys[0]);
      if (++attempts === 1) throw new Error('The first attempt fails.');
    });
    await trial.dispatch(keys[0]);
    await drained(trial);
    assertSame([attempts, await rows.read(keys[0])], [2, 'new']);
  });
}

async function doAll(trial: Trial, key: string): Promise<void> {
  const { rows, mailer, cache, storage, handlers, heard } = trial;
  handlers.set(key, () => heard.add(`job ${key}`));
  await rows.insert(key);
  await trial.publish(key);
  await trial.dispatch(key);
  await mailer.queue(mailAbout(key));
  await cache.set(key, 1);
  await storage.store(Buffer.from(key), '', key);
}

async function effects(trial: Trial, key: string): Promise<typeof ALL> {
  const { rows, heard, mailbox, cache, storage } = trial;
  await drained(trial);
  return {
    row: (await rows.read(key)) !== undefined,
    event: heard.has(key),
    job: heard.has(`job ${key}`),
    mail: (await mailbox.list()).some(({ subject }) => subject === key),
    cache: await cache.has(key),
    file: await storage.exists(key),
  };
}

/** Once the outbox is empty, a message that has not come never will. */
function drained({ outbox }: Trial): Promise<void> {
  return eventually(async () => {
    const { active, delayed } = await outbox.counts();
    assert.equal(active + delayed, 0);
  });
}

function mailAbout(key: string) {
  return { to: 'ada@example.com', subject: key, text: key };
}
