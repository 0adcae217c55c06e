import { join } from 'node:path';
import { Injectable } from '@nestjs/common';
import { Repository } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import ts from 'typescript';
import { z } from 'zod';
import { describeOnEachDatabase, testDatabase } from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { outcomeOf } from '../../../../test/support/limits.js';
import { CREATE_SAMPLE, CREATE_SEATS } from '../../test/columns.js';
import { PrismaClient } from '../../test/generated/client.js';
import { OwnSeats } from '../../test/own-writes.js';

@Injectable()
class Seats extends Repository(PrismaClient, 'seat') {}

@Injectable()
class VersionedSeats extends Repository(PrismaClient, 'seat', { version: 'version' }) {}

@Injectable()
class CheckedSeats extends Repository(PrismaClient, 'seat', {
  schema: z.object({ hall: z.string().min(1), number: z.number().max(10) }),
}) {
  saved = [];

  beforePersist(seat) {
    seat.hall = seat.hall.trim();
    seat.nickname = `${seat.hall} ${seat.code}`;
  }

  afterPersist(seat) {
    this.saved.push(seat.nickname);
  }
}

@Injectable()
class Samples extends Repository(PrismaClient, 'sample') {}

/** As release 0.1 compiled it. Today's compiler asks for other names. */
@Injectable()
class PrivateSeats extends Repository(PrismaClient, 'seat') {
  readonly calls = [];

  private insert(code) {
    this.calls.push('insert');
    return this.persist({ ...seat, code });
  }

  private update(row) {
    this.calls.push('update');
    return this.persist({ ...row, number: row.number + 1 });
  }

  async book(code) {
    return this.update(await this.insert(code));
  }
}

const LONG_AGO = new Date('2001-01-01');
const seat = { code: 'a', hall: 'Main', number: 1, updatedAt: LONG_AGO };

describeOnEachDatabase("a repository's writes", (newUrl) => {
  let app, db, seats, versioned;

  beforeAll(async () => {
    const migrations = temporaryFolder({ '1/migration.sql': `${CREATE_SEATS}${CREATE_SAMPLE}` });
    app = await createTestApp({
      imports: [testDatabase({ client: PrismaClient, url: await newUrl(), migrations })],
      providers: [Seats, VersionedSeats, CheckedSeats, OwnSeats, PrivateSeats, Samples],
    });
    [db, seats, versioned] = [PrismaClient, Seats, VersionedSeats].map((type) => app.resolve(type));
  });
  afterAll(() => app.close());
  beforeEach(() => db.seat.deleteMany());

  describe.each([Seats, VersionedSeats])('of %p', (type) => {
    it.each([
      ['as it was returned', (row) => row],
      ['read by the client', ({ id }) => db.seat.findUnique({ where: { id } })],
      ['that went through JSON', (row) => JSON.parse(JSON.stringify(row))],
    ])('move @updatedAt for a row %s', async (_, copy) => {
      const repository = app.resolve(type);
      const first = await copy(await repository.insert(seat));
      const second = await copy(
        await repository.insert({ ...seat, code: 'b', barcode: 'b', number: 2 }),
      );
      const start = Date.now();
      const persisted = await repository.persist({ ...first, hall: 'Small' });
      const updated = await repository.update(second.id, { ...second, hall: 'Small' });
      expect(Math.min(persisted.updatedAt, updated.updatedAt)).toBeGreaterThanOrEqual(start);
    });

    it('store an @updatedAt that the caller has chosen', async () => {
      const repository = app.resolve(type);
      const updatedAt = new Date('1999-01-01');
      const stored = await repository.persist({ ...(await repository.insert(seat)), updatedAt });
      expect(stored.updatedAt).toEqual(updatedAt);
    });

    it('never bring back a row with update, nor overwrite one with insert', async () => {
      const repository = app.resolve(type);
      const row = await repository.insert(seat);
      await expect(
        repository.insert({ ...row, code: 'b', barcode: 'b', number: 2 }),
      ).rejects.toMatchObject({
        code: 'database.unique_violation',
        fields: { fields: ['id'] },
      });
      await repository.remove(row);
      expect(await outcomeOf(repository.update(row.id, { hall: 'b' }))).toBe('database.not_found');
      expect(await outcomeOf(repository.update(row.id, {}))).toBe('database.not_found');
      await expect(repository.update(row.id, row)).rejects.toThrow();
      expect(await db.seat.count()).toBe(0);
    });
  });

  it('move @updatedAt for a row that has been written since it was read', async () => {
    const row = await seats.insert(seat);
    const { updatedAt } = await seats.update(row.id, { number: 2 });
    expect(+(await seats.persist(row)).updatedAt).toBeGreaterThanOrEqual(+updatedAt);
  });

  it('leave no row when a removal and an update race', async () => {
    for (let round = 0; round < 10; round++) {
      const row = await seats.insert(seat);
      const writes = [() => seats.remove(row), () => seats.update(row.id, { ...row, number: 2 })];
      await Promise.allSettled((round % 2 ? writes : writes.reverse()).map((write) => write()));
      expect(await db.seat.count()).toBe(0);
    }
  });

  it('change only the given columns, count the version, and check one that is given', async () => {
    const { id, version } = await versioned.insert({ ...seat, version: 7 });
    expect(version).toBe(1);
    await Promise.all([
      versioned.update(id, { hall: 'Small' }),
      versioned.update(id, { number: { increment: 4 }, hall: undefined }),
    ]);
    expect(await outcomeOf(versioned.update(id, { hall: 'Old', version }))).toBe(
      'database.stale_record',
    );
    expect(await versioned.update(id, { code: 'b', version: 3 })).toMatchObject({
      code: 'b',
      hall: 'Small',
      number: 5,
      version: 4,
    });
  });

  it.each([[undefined], [null], [{ gt: 0 }]])('change nothing for the id %j', async (id) => {
    const row = await seats.insert(seat);
    await expect(seats.update(id, { hall: 'b' })).rejects.toThrow();
    await expect(versioned.update(id, { hall: 'b', version: 1 })).rejects.toThrow();
    expect(await seats.findAll()).toEqual([row]);
  });

  it('run the hooks and the schema for insert and update', async () => {
    const checked = app.resolve(CheckedSeats);
    const { id } = await checked.insert({ ...seat, hall: ' Main ' });
    expect(await checked.update(id, { hall: ' Small ', number: { increment: 1 } })).toMatchObject({
      hall: 'Small',
      nickname: 'Small a',
      number: 2,
    });
    for (const changes of [{ hall: { set: ' ' } }, { number: { increment: 9 } }]) {
      expect(await outcomeOf(checked.update(id, changes))).toBe('database.invalid_record');
    }
    expect(await outcomeOf(checked.update(id + 1, { number: 1 }))).toBe('database.not_found');
    expect(await checked.find(id)).toMatchObject({ hall: 'Small', number: 2 });
    expect(checked.saved).toEqual(['Main a', 'Small a']);
    const updatedAt = new Date('1999-01-01');
    expect((await checked.update(id, { updatedAt })).updatedAt).toEqual(updatedAt);
  });

  it("empty a Json column with update's null", async () => {
    const { id } = await app.resolve(Samples).insert({ json: { a: 1 } });
    await app.resolve(Samples).update(id, { json: null });
    expect(await db.$queryRaw`SELECT json IS NULL AS empty FROM "Sample"`).toEqual([
      { empty: true },
    ]);
  });

  it("never call a subclass's private insert and update", async () => {
    const own = app.resolve(PrivateSeats);
    const row = await own.book('a');
    await own.insertMany([{ ...seat, code: 'b', barcode: 'b', number: 9 }]);
    await own.updateBy({ id: row.id }, { hall: 'Small' });
    expect(await own.find(row.id)).toMatchObject({ hall: 'Small', number: 2 });
    expect(own.calls).toEqual(['insert', 'update']);
  });

  it("leave a subclass's own insert and update to it", async () => {
    const own = app.resolve(OwnSeats);
    const id = await own.insert('a', 1);
    expect(await own.update('a', 'Small', 2)).toBe(true);
    expect(await own.persist({ ...(await own.find(id)), number: 3 })).toMatchObject({
      hall: 'Small',
      number: 3,
    });
  });
});

it('types insert and update, and compiles a subclass that has its own', () => {
  const root = join(import.meta.dirname, '../../../..');
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const path = join(root, 'libs/database/test/own-writes.ts');
  const program = ts.createProgram([path], { ...options, declaration: true });
  const file = program.getSourceFile(path);
  const problems = [
    ...program.getSemanticDiagnostics(file),
    ...program.getDeclarationDiagnostics(file),
  ];
  expect(
    problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  ).toEqual([]);
});
