import { TypeOrmModule } from '@nestjs/typeorm';
import { SqlModule } from 'nestjs-rookery/sql';
import { unitOfWorkContract } from 'nestjs-rookery/testing';
import { inUnitOfWork } from 'nestjs-rookery/typeorm';
import {
  drizzleBinding,
  kyselyBinding,
  NoteEntity,
  plainBinding,
  prismaBinding,
  typeOrmBinding,
  withAuthTables,
} from '../support/bindings.js';
import { describeOnEachDatabase, testDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';

const migrations = withAuthTables(temporaryFolder());
const typeOrm = () => TypeOrmModule.forRootAsync(inUnitOfWork({ entities: [NoteEntity] }));

/** Writes with one ORM, and reads and changes with two others. */
function mixedBinding(app) {
  const [prisma, typeorm, plain] = [prismaBinding(app), typeOrmBinding(app), plainBinding(app)];
  return { ...typeorm, read: prisma.read, write: plain.write };
}

describeOnEachDatabase('with SqlModule', (newUrl) => {
  const { close } = unitOfWorkContract(it, {
    app: async () => ({
      imports: [
        SqlModule.forRoot({ url: await newUrl(), migrations, migrate: 'apply' }),
        typeOrm(),
      ],
    }),
    bindings: {
      TypeORM: typeOrmBinding,
      Drizzle: drizzleBinding,
      Kysely: kyselyBinding,
      'plain SQL': plainBinding,
    },
  });
  afterAll(close);
});

describeOnEachDatabase('with DatabaseModule', (newUrl) => {
  const { close } = unitOfWorkContract(it, {
    app: async () => ({ imports: [testDatabase({ url: await newUrl(), migrations }), typeOrm()] }),
    bindings: { Prisma: prismaBinding, 'Prisma beside TypeORM and SqlPool': mixedBinding },
  });
  afterAll(close);
});
