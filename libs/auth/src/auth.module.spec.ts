import { Controller, Get, Injectable, Module } from '@nestjs/common';
import {
  AuthModule,
  Authenticator,
  Password,
  Protect,
  SessionGuard,
  SessionService,
  UserProvider,
} from 'nestjs-rookery/auth';
import { actingAs, createTestApp } from 'nestjs-rookery/testing';
import { Accounts, PASSWORD } from '../test/accounts.js';
import { startSite } from '../test/site.js';

/** It injects the library's own services, which must not make a circle. */
@Injectable()
class Directory extends Accounts {
  constructor(
    readonly password: Password,
    readonly session: SessionService,
  ) {
    super();
  }
}

@Controller()
class Private {
  @Get('private')
  @Protect(SessionGuard)
  handle() {}
}

@Module({ controllers: [Private], providers: [{ provide: UserProvider, useClass: Accounts }] })
class Feature {}

describe('AuthModule', () => {
  it.each([
    ['forRoot with a class', () => [AuthModule.forRoot({ userProvider: Directory })]],
    [
      'forRootAsync',
      () => [
        AuthModule.forRootAsync({ useFactory: async () => ({ userProvider: new Accounts() }) }),
      ],
    ],
    ['the UserProvider token', () => [AuthModule.forRoot(), Feature]],
  ])('boots alone by %s', async (_name, imports) => {
    const app = await createTestApp({ imports: imports() });
    const user = await app.resolve(Authenticator).verifyCredentials('ada@example.com', PASSWORD);
    await app.close();
    expect([user.id, app.logs]).toEqual(['ada', []]);
  });

  it('guards the routes of other modules when it is not global', async () => {
    const app = await createTestApp({
      imports: [AuthModule.forRoot({ isGlobal: false }), Feature],
    });
    const member = await actingAs(app, { id: 'ada' });
    const statuses = [(await app.get('/private')).status, (await member.get('/private')).status];
    await app.close();
    expect(statuses).toEqual([401, 200]);
  });

  it('stops with the fix when there is no UserProvider', async () => {
    for (const userProvider of [undefined, { findById: () => undefined }]) {
      await expect(
        createTestApp({ imports: [AuthModule.forRoot({ userProvider })] }),
      ).rejects.toThrow('AuthModule.forRoot({ userProvider: Accounts })');
    }
  });

  it.each([
    [{ sessions: {} }, "option 'sessions' is not known"],
    [{ session: { idleTimeout: 1800 } }, "'session.idleTimeout' must be a duration"],
    [{ session: { rememberFor: '0s' } }, 'longer than zero'],
    [{ session: { cookieName: 'a b' } }, "'session.cookieName' must be"],
    [{ secret: 'hunter2' }, /'secret' is too short(?!.*hunter2)/],
    [{ previousSecrets: 'hunter2' }, /must be a list of secrets\.$/],
    [{ previousSecrets: ['hunter2'] }, "'previousSecrets.0' is too short"],
    [{ cookies: { sameSite: 'none' } }, 'needs secure: true'],
    [{ store: 'redis' }, 'needs RedisModule with a URL'],
    [{ store: 'database' }, 'needs DatabaseModule'],
    [{ stores: { sessions: {} } }, "'stores.sessions' must be an object with the methods find,"],
    [{ global: SessionGuard }, 'a list of guards'],
    [{ exclude: ['health'] }, "start with '/'"],
    [{ signInPath: '//example.org' }, 'a path on this site'],
    [{ trustProxy: true }, 'the number of proxies'],
    [{ trustProxy: ['10.0.0.0/33'] }, 'no IP address or range'],
    [{ csrf: { trustedOrigins: ['example.org'] } }, "'csrf.trustedOrigins' is wrong"],
    [{ password: { iterations: 0 } }, "'iterations' must be a whole number"],
  ])('stops for the options %j', async (auth, message) => {
    await expect(startSite({ auth })).rejects.toThrow(message);
  });

  it('needs a secret in production, and warns there of memory and of plain cookies', async () => {
    const env = { APP_ENV: 'production', APP_SECRET: undefined };
    await expect(startSite({ env })).rejects.toThrow('APP_SECRET is not set');
    const site = await startSite({
      env,
      auth: { secret: 's'.repeat(32), cookies: { secure: false } },
    });
    expect(site.logs).toEqual([
      expect.stringContaining("'cookies.secure' is off in production"),
      expect.stringContaining('kept in memory'),
    ]);
  });

  it("shares nothing between two apps but the app's own stores", async () => {
    const first = await startSite();
    const [apart, sharing] = [
      await startSite(),
      await startSite({ auth: { stores: first.stores } }),
    ];
    const visitor = await actingAs(first, { id: 'ada' });
    await apart.copyOf(visitor).get('/me').expectStatus(401);
    await sharing.copyOf(visitor).get('/me').expectStatus(200);
  });
});

it('says what actingAs is missing', async () => {
  await expect(actingAs(await startSite(), { id: 'eve' })).rejects.toThrow('Store it first');
  const app = await createTestApp({});
  await expect(actingAs(app, { id: 'ada' }).finally(() => app.close())).rejects.toThrow(
    'it needs AuthModule',
  );
});
