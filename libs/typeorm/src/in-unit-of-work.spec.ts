import { randomUUID } from 'node:crypto';
import { Injectable, Module } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import {
  Column,
  DataSource,
  Entity,
  EntityManager,
  ManyToOne,
  PrimaryGeneratedColumn,
  QueryFailedError,
} from 'typeorm';
import { Transactional, UnitOfWork } from 'nestjs-rookery/core';
import { SqlModule, SqlPool, UniqueViolationError } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { inUnitOfWork } from 'nestjs-rookery/typeorm';
import { createPostgresDatabase, describeOnEachDatabase } from '../../../test/support/database.js';
import { describeWithServer } from '../../../test/support/servers.js';

const boom = new Error('boom');
const ignore = () => {};

@Entity()
class Team {
  @PrimaryGeneratedColumn() id: number;
  @Column('text', { unique: true }) name: string;
}

@Entity()
class Player {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column('text', { unique: true }) name: string;
  @Column('jsonb', { default: {} }) extra: object;
  @ManyToOne(() => Team, { cascade: true }) team: Team;
}

@Injectable()
class Players {
  constructor(
    @InjectRepository(Player) readonly repository,
    readonly manager: EntityManager,
  ) {}

  @Transactional()
  async addThree(fails) {
    await this.repository.save({ name: 'a', team: { name: 'A' } });
    await this.manager.insert(Player, { name: 'b' });
    await this.repository.createQueryBuilder().insert().values({ name: 'c' }).execute();
    if (fails) throw boom;
  }
}

@Module({ imports: [TypeOrmModule.forFeature([Player, Team])], providers: [Players] })
class PlayersModule {}

const SCHEMA = { autoLoadEntities: true, synchronize: true, retryAttempts: 0 };
const boot = (sql, ...typeOrm) =>
  createTestApp({
    imports: [
      SqlModule.forRoot({ createTables: false, ...sql }),
      TypeOrmModule.forRootAsync(inUnitOfWork(...typeOrm)),
      PlayersModule,
    ],
  });

describeOnEachDatabase('a TypeORM app', (newUrl) => {
  let app, db, units, players;
  const add = (name, on = players) => on.save({ name });
  const names = async () =>
    (await players.find({ order: { name: 'ASC' } })).map(({ name }) => name);
  const undone = (work) =>
    expect(units.run(async () => (await work(), Promise.reject(boom)))).rejects.toBe(boom);

  beforeAll(async () => {
    app = await boot({ url: await newUrl() }, SCHEMA);
    [db, units] = [app.resolve(DataSource), app.resolve(UnitOfWork)];
    players = app.resolve(Players).repository;
  });
  afterAll(() => app.close());
  afterEach(async () => {
    db.subscribers.length = 0;
    await db.query('TRUNCATE player, team');
  });

  it('joins with its repositories, its manager and its query builders', async () => {
    await expect(app.resolve(Players).addThree(true)).rejects.toBe(boom);
    expect([await names(), await db.manager.count(Team)]).toEqual([[], 0]);
    await app.resolve(Players).addThree(false);
    expect([await names(), await db.manager.count(Team)]).toEqual([['a', 'b', 'c'], 1]);
  });

  it('reads generated ids, JSON and counts of rows', async () => {
    const { id } = await players.save({ name: 'a', extra: { list: [1] } });
    expect(await players.findOneBy({ id })).toEqual({ id, name: 'a', extra: { list: [1] } });
    expect((await players.update({ id }, { name: 'b' })).affected).toBe(1);
    expect((await players.delete({ id: randomUUID() })).affected).toBe(0);
  });

  it('throws coded errors outside a unit too, and leaves no half of a save', async () => {
    await add('a');
    const error = await players.save({ name: 'a', team: { name: 'A' } }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect([error.fields.fields, await db.manager.count(Team)]).toEqual([['name'], 0]);
    await expect(db.query('SELECT nothing')).rejects.toBeInstanceOf(QueryFailedError);
  });

  it('makes transaction() a unit, and a savepoint that undoes an injected repository too', async () => {
    const failing = (name) => db.transaction(() => add(name).then(() => Promise.reject(boom)));
    await expect(failing('x')).rejects.toBe(boom);
    const result = await db.transaction('SERIALIZABLE', async (manager) => {
      await add('a');
      await expect(failing('y')).rejects.toBe(boom);
      await manager.transaction((inner) => inner.save(Player, { name: 'a' })).catch(ignore);
      await manager.save(Player, { name: 'b' });
      return manager.query('SHOW transaction_isolation');
    });
    expect([result, await names()]).toEqual([
      [{ transaction_isolation: 'serializable' }],
      ['a', 'b'],
    ]);
  });

  it('allows a pessimistic lock in a unit, and only there', async () => {
    await add('a');
    const lock = () =>
      players.findOne({ where: { name: 'a' }, lock: { mode: 'pessimistic_write' } });
    expect(await units.run(lock)).toMatchObject({ name: 'a' });
    await expect(lock()).rejects.toThrow('transaction is required');
  });

  it("makes a query runner's transaction a savepoint in a unit, and leaves it alone outside", async () => {
    const byHand = async (name, end) => {
      const runner = db.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.save(Player, { name });
      await runner.manager.transaction((inner) => inner.save(Player, { name })).catch(ignore);
      await runner[end]();
      expect(runner.isTransactionActive).toBe(false);
      await runner.release();
    };
    await byHand('a', 'commitTransaction');
    await byHand('x', 'rollbackTransaction');
    await units.run(() =>
      byHand('y', 'rollbackTransaction').then(() => byHand('b', 'commitTransaction')),
    );
    await undone(() => byHand('z', 'commitTransaction'));
    expect(await names()).toEqual(['a', 'b']);
  });

  it('does not commit a transaction() whose runner was told to roll back', async () => {
    const run = db.transaction(async (manager) => {
      await add('x');
      await manager.queryRunner.rollbackTransaction();
    });
    await expect(run).rejects.toMatchObject({ code: 'core.unit_of_work_rolled_back' });
    expect(await names()).toEqual([]);
  });

  it("takes a subscriber's work into the save, and fails the unit with a save that it breaks off", async () => {
    db.subscribers.push({
      listenTo: () => Player,
      async afterInsert({ entity }) {
        await db.manager.insert(Team, { name: entity.name });
        throw boom;
      },
    });
    await expect(add('x')).rejects.toBe(boom);
    await expect(units.run(() => add('y').catch(ignore))).rejects.toMatchObject({ cause: boom });
    expect([await names(), await db.manager.count(Team)]).toEqual([[], 0]);
  });

  it('is still in transaction() after a transaction of its runner has ended', async () => {
    await add('a');
    const locked = await db.transaction(async (manager) => {
      await manager.queryRunner.startTransaction();
      await manager.save(Player, { name: 'x' });
      await manager.queryRunner.rollbackTransaction();
      return manager.find(Player, { lock: { mode: 'pessimistic_write' } });
    });
    expect(locked).toMatchObject([{ name: 'a' }]);
  });

  it('keeps what a subscriber starts and does not await, outside a unit', async () => {
    let audit;
    db.subscribers.push({
      listenTo: () => Player,
      afterInsert() {
        audit = (async () => {
          for (const name of ['A', 'B', 'C']) await db.manager.save(Team, { name });
        })();
      },
    });
    await add('a');
    await audit;
    expect([await names(), await db.manager.count(Team)]).toEqual([['a'], 3]);
  });

  it('runs what transaction() has left behind after its commit, and not after a rollback', async () => {
    const leaveBehind = async (name, end) => {
      let late, resume;
      const paused = new Promise((resolve) => (resume = resolve));
      await db.transaction(() => ((late = paused.then(() => add(name))), end())).catch(ignore);
      resume();
      return late;
    };
    await leaveBehind('a', () => add('b'));
    await expect(leaveBehind('x', () => Promise.reject(boom))).rejects.toMatchObject({
      code: 'core.unit_of_work_ended',
    });
    expect(await names()).toEqual(['a', 'b']);
  });

  it('tells subscribers of a commit only when the unit has committed', async () => {
    const heard = [];
    db.subscribers.push({
      afterTransactionCommit: async ({ manager }) => heard.push(await manager.count(Player)),
      afterTransactionRollback: () => heard.push('rollback'),
    });
    await undone(() => add('x'));
    await units.run(async () => {
      await db.transaction((manager) => manager.save(Player, { name: 'a' }));
      heard.push('still open');
    });
    await add('b');
    expect(heard).toEqual(['rollback', 'still open', 1, 2]);
  });

  it('streams, and writes nothing of a save that nobody awaited', async () => {
    await add('a');
    const read = async () =>
      (await players.createQueryBuilder('p').select('p.name').stream()).toArray();
    expect([await read(), await units.run(read)]).toEqual([[{ p_name: 'a' }], [{ p_name: 'a' }]]);
    let late;
    await expect(units.run(() => void (late = add('x').catch(ignore)))).rejects.toThrow('Await it');
    await late;
    expect(await names()).toEqual(['a']);
  });
});

describeWithServer('TEST_POSTGRES_URL', 'inUnitOfWork', (server) => {
  let url;
  beforeAll(async () => (url = await createPostgresDatabase(server)));

  class Settings {
    createTypeOrmOptions() {
      return SCHEMA;
    }
  }
  const dataSourceFactory = (options) => new DataSource(options).initialize();

  it.each([
    ['a class', { useClass: Settings }],
    ['factories', { inject: [SqlPool], useFactory: (pool) => pool && SCHEMA, dataSourceFactory }],
  ])('takes the options of forRootAsync, with %s', async (_, options) => {
    const app = await boot({ url }, options);
    await expect(app.resolve(Players).addThree(true)).rejects.toBe(boom);
    expect(await app.resolve(DataSource).manager.count(Player)).toBe(0);
    await app.close();
  });

  it.each([
    [{ host: 'db', password: 'hunter2' }, /remove 'host', 'password' from its options/],
    [{ extra: { ssl: true, max: 5 } }, /remove 'extra.ssl' from its options/],
    [{ type: 'mysql' }, /'type' is 'mysql', but Rookery's connection takes 'postgres'/],
    [
      { useFactory: () => SCHEMA, dataSourceFactory: () => new DataSource({ type: 'postgres' }) },
      /must build its DataSource from the options/,
    ],
  ])('stops the boot for %j', (options, message) =>
    expect(boot({ url }, options)).rejects.toThrow(message),
  );

  it("keeps TypeORM's errors on request", async () => {
    const app = await boot({ url }, SCHEMA, { errors: 'typeorm' });
    const twice = app.resolve(DataSource).manager.insert(Team, [{ name: 'A' }, { name: 'A' }]);
    const error = await twice.catch((thrown) => thrown);
    await app.close();
    expect(error).toBeInstanceOf(QueryFailedError);
    expect([error.code, error.driverError.code]).toEqual(['23505', '23505']);
  });

  it('gives migrations all the time that they need', async () => {
    class Slow1700000000000 {
      up = (runner) => runner.query('SELECT pg_sleep(0.4)');
      down = ignore;
    }
    const limits = { queryTimeout: '300ms', transactionTimeout: '300ms' };
    const app = await boot(
      { url, ...limits },
      { ...SCHEMA, migrations: [Slow1700000000000], migrationsRun: true },
    );
    const db = app.resolve(DataSource);
    expect(await db.query('SELECT name FROM migrations')).toEqual([{ name: 'Slow1700000000000' }]);
    await expect(db.query('SELECT pg_sleep(5)')).rejects.toMatchObject({
      code: 'database.unavailable',
    });
    await app.close();
  });

  it('waits no longer than its timeout for a transaction that nobody ends', async () => {
    const app = await boot({ url, transactionTimeout: '300ms' }, SCHEMA);
    const db = app.resolve(DataSource);
    const run = db.transaction(async (manager) => {
      await manager.count(Player);
      await db.createQueryRunner().startTransaction();
    });
    await expect(run).rejects.toMatchObject({ code: 'database.transaction_timeout' });
    await app.close();
  });

  it('stays connected until running units have ended', async () => {
    const app = await boot({ url }, SCHEMA);
    const db = app.resolve(DataSource);
    const destroy = db.destroy;
    let wasAsked = false;
    const running = app.resolve(UnitOfWork).run(async () => {
      await eventually(() => expect(wasAsked).toBe(true));
      return db.manager.count(Player);
    });
    const closing = app.close();
    // As Nest does when it takes TypeORM's module first.
    await eventually(() => expect(app.get('/')).rejects.toThrow());
    await destroy();
    wasAsked = true;
    expect(await running).toBe(0);
    await closing;
    expect([db.isInitialized, app.logs]).toEqual([false, []]);
  });
});
