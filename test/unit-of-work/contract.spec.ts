import { TypeOrmModule } from '@nestjs/typeorm';
import { DatabaseModule } from 'nestjs-rookery/database';
import { SqlModule } from 'nestjs-rookery/sql';
import { unitOfWorkContract } from 'nestjs-rookery/testing';
import { inUnitOfWork } from 'nestjs-rookery/typeorm';
import { PrismaClient as MariaDbClient } from '../fixtures/generated/mariadb/client.js';
import {
  drizzleBinding,
  kyselyBinding,
  MYSQL_NOTES,
  NoteEntity,
  plainBinding,
  prismaBinding,
  typeOrmBinding,
  withAuthTables,
} from '../support/bindings.js';
import { describeOnEachDatabase, testDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { administerMysql, createMysqlDatabase } from '../support/mysql.js';
import { describeWithServer } from '../support/servers.js';

const migrations = withAuthTables(temporaryFolder());
const typeOrm = () => TypeOrmModule.forRootAsync(inUnitOfWork({ entities: [NoteEntity] }));

/** Writes with one ORM, and reads and changes with two others. */
function mixedBinding(app, Client?) {
  const [prisma, typeorm, plain] = [
    prismaBinding(app, Client),
    typeOrmBinding(app),
    plainBinding(app),
  ];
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

describeWithServer('TEST_MARIADB_URL', 'on MariaDB', (server) => {
  const newUrl = async () => {
    const url = await createMysqlDatabase(server, ['outbox', 'auth']);
    await administerMysql(url, MYSQL_NOTES);
    return url;
  };

  describe('with SqlModule', () => {
    const { close } = unitOfWorkContract(it, {
      app: async () => ({ imports: [SqlModule.forRoot({ url: await newUrl() }), typeOrm()] }),
      bindings: {
        TypeORM: typeOrmBinding,
        Drizzle: drizzleBinding,
        Kysely: kyselyBinding,
        'plain SQL': plainBinding,
      },
    });
    afterAll(close);
  });

  describe('with DatabaseModule', () => {
    const { close } = unitOfWorkContract(it, {
      app: async () => ({
        imports: [
          DatabaseModule.forRoot({ client: MariaDbClient, url: await newUrl() }),
          typeOrm(),
        ],
      }),
      bindings: {
        Prisma: (app) => prismaBinding(app, MariaDbClient),
        'Prisma beside TypeORM and SqlPool': (app) => mixedBinding(app, MariaDbClient),
      },
    });
    afterAll(close);
  });
});
