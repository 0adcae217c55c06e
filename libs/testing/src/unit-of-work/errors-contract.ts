import assert from 'node:assert/strict';
import { assertFails, assertSame, latch, stored, type DeclareTrial, type Trial } from './trial.js';

const CONFLICT = 'database.transaction_conflict';
const RAISE_CONFLICT = "DO $$ BEGIN RAISE 'a conflict' USING ERRCODE = '40001'; END $$";

/** Coded errors, retries and the deadline. */
export function errorsContract(test: DeclareTrial): void {
  test('gives coded errors for a taken key and a missing row', async ({ units, rows, keys }) => {
    await rows.insert(keys[0]);
    await assertFails(
      units.run(() => rows.insert(keys[0])),
      'database.unique_violation',
    );
    await assertFails(
      units.run(() => rows.insertOrphan(keys[1])),
      'database.foreign_key_violation',
    );
  });

  test('gives a coded error for a conflict', async (trial) => {
    const outcomes = await Promise.allSettled(await collide(trial, 0));
    const lost = outcomes.flatMap((it) => (it.status === 'rejected' ? [it.reason as Error] : []));
    assert.equal(lost.length, 1);
    await assertFails(Promise.reject(lost[0] as Error), CONFLICT);
    assert.equal(await trial.rows.read(trial.keys[0]), 'new+');
  });

  test('runs the loser of a conflict again with retries', async (trial) => {
    await Promise.all(await collide(trial, 3));
    assert.equal(await trial.rows.read(trial.keys[0]), 'new++');
  });

  test('rolls back a unit that passes its timeout', async (trial) => {
    const { units, rows, keys } = trial;
    const endless = async (): Promise<void> => {
      await rows.insert(keys[0]);
      for (;;) await rows.read(keys[0]);
    };
    await assertFails(units.run(endless, { timeout: '50ms' }), 'database.transaction_timeout');
    assertSame(await stored(trial), [false, false, false]);
  });
}

/** Starts two units that each read the same row, and then add a `+` to its text. */
async function collide(trial: Trial, retries: number): Promise<Promise<void>[]> {
  const { units, rows, isEmbedded } = trial;
  const [key] = trial.keys;
  await rows.insert(key);
  const bothHaveRead = latch();
  let reads = 0;
  const append = async (): Promise<void> => {
    const text = await rows.read(key);
    if (++reads === 2) bothHaveRead.open();
    // The embedded database runs one transaction at a time, so there the conflict is raised by hand.
    if (!isEmbedded) await bothHaveRead.opened;
    else if (reads === 2) await rows.execute(RAISE_CONFLICT);
    await rows.write(key, `${text ?? ''}+`);
  };
  return [0, 1].map(() => units.run(append, { isolation: 'Serializable', retries }));
}
