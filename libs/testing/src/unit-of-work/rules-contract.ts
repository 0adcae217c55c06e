import assert from 'node:assert/strict';
import { UnitOfWorkEndedError } from 'nestjs-rookery/core';
import type { UnitOfWorkContractRows } from './contract-target.js';
import {
  assertFails,
  assertSame,
  errorOf,
  failAfter,
  latch,
  stored,
  type DeclareTrial,
} from './trial.js';

const ROLLED_BACK = 'core.unit_of_work_rolled_back';
const ignore = (): void => undefined;

/** How units join, fail and end. */
export function rulesContract(test: DeclareTrial): void {
  test('shows a unit its own rows, and nobody else', async (trial) => {
    const { units, rows, keys, isEmbedded } = trial;
    await units.run(async () => {
      await rows.insert(keys[0]);
      assert.equal(await rows.read(keys[0]), 'new');
      // The embedded database has one connection, for which an outsider waits.
      if (!isEmbedded) assert.equal(await units.outside(() => rows.read(keys[0])), undefined);
    });
    assertSame(await stored(trial), [true, false, false]);
  });

  test('keeps units apart that run at the same time', async (trial) => {
    const { units, rows, keys } = trial;
    const work = (key: string) => rows.insert(key).then(() => rows.write(key, 'changed'));
    await Promise.all([
      units.run(() => work(keys[0])),
      failAfter(
        (failing) => units.run(failing),
        () => work(keys[1]),
      ),
      work(keys[2]),
    ]);
    assertSame(await stored(trial), [true, false, true]);
  });

  test('starts the transaction at the first query', async (trial) => {
    const { units, rows, keys } = trial;
    await failAfter(
      (work) => units.run(work, { isolation: 'RepeatableRead' }),
      async () => {
        await units.outside(async () => await rows.insert(keys[0]));
        assert.equal(await rows.read(keys[0]), 'new');
      },
    );
    assertSame(await stored(trial), [true, false, false]);
  });

  test('joins an inner unit to the outer one', async (trial) => {
    const { units, rows, keys } = trial;
    await failAfter(
      (work) => units.run(work),
      () => units.run(() => rows.insert(keys[0])),
    );
    const catchesInner = async (): Promise<void> => {
      await rows.insert(keys[1]);
      await failAfter(
        (work) => units.run(work),
        () => rows.insert(keys[2]),
      );
    };
    await assertFails(units.run(catchesInner), ROLLED_BACK);
    assertSame(await stored(trial), [false, false, false]);
  });

  test('rolls back after a failed query, even if its error is caught', async (trial) => {
    const { units, rows, keys } = trial;
    const catches = async (): Promise<void> => {
      await rows.insert(keys[0]);
      await errorOf(rows.insert(keys[0]));
    };
    await assertFails(units.run(catches), ROLLED_BACK);
    assertSame(await stored(trial), [false, false, false]);
  });

  test('refuses work that reaches its unit after the end', async (trial) => {
    const { units, rows, keys } = trial;
    const { opened, open } = latch();
    const { late } = await units.run(async () => {
      await rows.insert(keys[0]);
      return { late: errorOf(opened.then(() => rows.insert(keys[1]))) };
    });
    open();
    const error = await late;
    assert.ok([error, (error as Error).cause].some((it) => it instanceof UnitOfWorkEndedError));
    assertSame(await stored(trial), [true, false, false]);
  });

  test('lets a savepoint catch a refused row, and runs savepoints in turn', async (trial) => {
    const { units, rows, keys } = trial;
    await units.run(async () => {
      await rows.insert(keys[0]);
      const twice = () => rows.insert(keys[1]).then(() => rows.insert(keys[0]));
      await Promise.all([
        assertFails(units.savepoint(twice), 'database.unique_violation'),
        units.savepoint(() => units.savepoint(() => rows.insert(keys[2]))),
      ]);
    });
    assertSame(await stored(trial), [true, false, true]);
  });

  test('undoes a savepoint that has succeeded with the unit around it', async (trial) => {
    const { units, rows, keys } = trial;
    await failAfter(
      (work) => units.run(work),
      () => units.savepoint(() => rows.insert(keys[0])),
    );
    assertSame(await stored(trial), [false, false, false]);
  });

  test('runs hooks outside the unit, after its end', async ({ units, rows, keys }) => {
    const seen: string[] = [];
    const work = (key: string) => {
      units.afterCommit(async () => seen.push(`committed ${(await rows.read(key)) ?? 'nothing'}`));
      units.afterRollback(async () => seen.push(`undone ${(await rows.read(key)) ?? 'nothing'}`));
      return rows.insert(key);
    };
    await units.run(() => work(keys[0]));
    await failAfter(
      (failing) => units.run(failing),
      () => work(keys[1]),
    );
    assertSame(seen, ['committed new', 'undone nothing']);
  });

  test("commits and rolls back the ORM's own transaction outside a unit", async (trial) => {
    const { rows, keys } = trial;
    await rows.transaction(async (inside) => {
      await inside.insert(keys[0]);
    });
    await failAfter(
      (work) => rows.transaction(work),
      (inside: UnitOfWorkContractRows) => inside.insert(keys[1]),
    );
    assertSame(await stored(trial), [true, false, false]);
  });

  test("undoes the ORM's own transaction with the unit around it", async (trial) => {
    const { units, rows, keys } = trial;
    const inner = () =>
      rows.transaction(async (inside) => {
        await inside.insert(keys[0]);
      });
    await failAfter((work) => units.run(work), inner);
    assertSame(await stored(trial), [false, false, false]);
  });

  test("undoes the ORM's own transaction alone, or else the whole unit", async (trial) => {
    const { units, rows, keys } = trial;
    const run = units.run(async () => {
      await rows.insert(keys[0]);
      const twice = rows.transaction(async (inside) => {
        await inside.insert(keys[1]);
        await inside.insert(keys[0]);
      });
      await errorOf(twice);
      await rows.insert(keys[2]).then(undefined, ignore);
    });
    const { nests = true } = rows;
    await (nests ? run : assertFails(run, ROLLED_BACK));
    assertSame(await stored(trial), [nests, false, nests]);
  });
}
