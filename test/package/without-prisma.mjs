// An app on the embedded database in a process that can load neither Prisma nor pg.
import { register } from 'node:module';

const hooks = `export function resolve(name, context, next) {
  if (!/prisma|^pg$/i.test(name)) return next(name, context);
  throw Object.assign(new Error(name + ' is not installed.'), { code: 'ERR_MODULE_NOT_FOUND' });
}`;
register(`data:text/javascript,${encodeURIComponent(hooks)}`);

const { AuthModule, Authenticator } = await import('nestjs-rookery/auth');
const { UnitOfWork } = await import('nestjs-rookery/core');
const { Mailbox, Mailer, MailerModule } = await import('nestjs-rookery/mailer');
const { SqlModule, SqlPool } = await import('nestjs-rookery/sql');
const { createTestApp, eventually } = await import('nestjs-rookery/testing');

const nobody = async () => undefined;
const app = await createTestApp({
  imports: [
    SqlModule.forRoot(),
    MailerModule.forRoot({ from: 'shop@example.com' }),
    AuthModule.forRoot({
      secret: 's'.repeat(32),
      userProvider: { findById: nobody, findByIdentifier: nobody },
    }),
  ],
});
const [pool, units] = [app.resolve(SqlPool), app.resolve(UnitOfWork)];
await pool.query('CREATE TABLE orders (id bigint PRIMARY KEY, lines jsonb)');
const order = (subject) =>
  units.run(async () => {
    await app.resolve(Mailer).queue({ to: 'ada@example.com', subject, text: subject });
    await pool.query('INSERT INTO orders VALUES ($1, $2)', [1, { tea: 2 }]);
  });
await order('first');
const refusal = await order('second').catch(({ code }) => code);
await app.resolve(Authenticator).verifyCredentials('ada', 'wrong');
const rowsOf = async (text) => (await pool.query(text)).rows;
await eventually(async () => {
  if ((await rowsOf('SELECT 1 FROM rookery_outbox')).length > 0) throw new Error('Mail waits.');
});

console.log(
  JSON.stringify({
    refusal,
    orders: await rowsOf('TABLE orders'),
    mail: (await app.resolve(Mailbox).list()).map(({ subject }) => subject),
    failedLogins: await rowsOf('SELECT count FROM rookery_throttle'),
  }),
);
await app.close();
