import { EventEmitter, on } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { GraphQLModule, Query, Resolver, Subscription } from '@nestjs/graphql';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { createClient } from 'graphql-ws';
import {
  Authenticator,
  CurrentUser,
  JwtGuard,
  JwtTokens,
  Protect,
  SessionGuard,
} from 'nestjs-rookery/auth';
import { FakeClock } from 'nestjs-rookery/testing';
import { WebSocket } from 'ws';
import { startJwtSite } from '../../test/jwt-site.js';
import { closeLater, closeSockets, Inbox, socketPlatforms } from '../../test/sockets.js';

const text = [() => String, { nullable: true }];
const header = ({ accessToken }) => ({ authorization: `Bearer ${accessToken}` });

@Protect(JwtGuard)
@WebSocketGateway({ path: '/members' })
class MembersGateway {
  @SubscribeMessage('me')
  me(@CurrentUser('id') id) {
    return { event: 'reply', data: id };
  }
}

@Resolver()
class NewsResolver {
  readonly subscribed = new Inbox();
  readonly bus = new EventEmitter();

  constructor(private readonly tokens: JwtTokens) {}

  @Protect(JwtGuard) @Query(...text) async subject() {
    await new Promise(setImmediate);
    return this.tokens.getClaims()?.sub;
  }

  @Protect(JwtGuard, { optional: true }) @Query(...text) reader(@CurrentUser('id') id) {
    return id ?? 'guest';
  }

  @Protect(SessionGuard) @Query(...text) bySession() {
    return 'welcome';
  }

  @Protect(JwtGuard)
  @Subscription(() => String, { resolve: ([news]) => news })
  news() {
    this.subscribed.put(true);
    return on(this.bus, 'news');
  }
}

describe.each(socketPlatforms)('JwtGuard on a gateway on $name', ({ name, use, connect }) => {
  afterEach(closeSockets);
  const start = (options) =>
    startJwtSite({ providers: [MembersGateway], configure: use, ...options });

  it('keeps a socket open until its logout, its expiry or a new password', async () => {
    const clock = new FakeClock();
    const site = await start({ clock });
    await expect(connect(site.url, '/members')).rejects.toMatchObject({ statusCode: 401 });
    for (const end of [
      (pair) => site.tokens.revoke(pair.refreshToken),
      () => clock.advance('15m'),
      () => site.resolve(Authenticator).changePassword({ id: 'ada' }, 'another one'),
    ]) {
      const pair = await site.pairOf('ada');
      const socket = await connect(site.url, '/members', header(pair));
      await clock.advance('6s');
      expect(await socket.ask('me')).toEqual({ event: 'reply', data: 'ada' });
      await end(pair);
      expect(JSON.stringify(await socket.next())).toContain('auth.unauthenticated');
      expect(await socket.next()).toMatchObject({ event: 'closed' });
    }
  });

  if (name === 'socket.io') {
    it("takes the handshake's token, whatever the scheme", async () => {
      const site = await start({ jwt: { scheme: 'Token' } });
      const auth = { token: (await site.pairOf('bob')).accessToken };
      const socket = await connect(site.url, '/members', {}, { auth });
      expect(await socket.ask('me')).toEqual({ event: 'reply', data: 'bob' });
    });
  }
});

describe('JwtGuard in GraphQL', () => {
  afterEach(closeSockets);
  const options = {
    autoSchemaFile: true,
    playground: false,
    graphiql: false,
    subscriptions: { 'graphql-ws': true },
  };
  const start = () =>
    startJwtSite({
      imports: [GraphQLModule.forRoot({ driver: ApolloDriver, ...options })],
      providers: [NewsResolver],
    });

  it('opens the fields that ask for it, and no other', async () => {
    const site = await start();
    const query = '{ bySession subject reader }';
    const ask = (visitor) => visitor.post('/graphql', { query }).json('data');
    const pair = await site.pairOf('ada');
    expect(await ask(site)).toEqual({ bySession: null, subject: null, reader: 'guest' });
    expect(await ask(site.visitor(header(pair)))).toEqual({
      bySession: null,
      subject: 'ada',
      reader: 'ada',
    });
    const both = await site.signedIn('ada', {}, header(pair));
    expect(await ask(both)).toEqual({ bySession: 'welcome', subject: 'ada', reader: 'ada' });
  });

  it('ends a subscription at a logout', async () => {
    const site = await start();
    const [pair, resolver, inbox] = [
      await site.pairOf('ada'),
      site.resolve(NewsResolver),
      new Inbox(),
    ];
    const url = `${site.url.replace('http', 'ws')}/graphql`;
    const client = createClient({
      url,
      webSocketImpl: WebSocket,
      retryAttempts: 0,
      connectionParams: header(pair),
    });
    const sink = { next: inbox.put, error: inbox.put, complete() {} };
    closeLater(client.subscribe({ query: 'subscription { news }' }, sink));
    await resolver.subscribed.next();
    resolver.bus.emit('news', 'hello');
    expect(await inbox.next()).toEqual({ data: { news: 'hello' } });

    await site.bearer(pair.accessToken).post('/logout').expectStatus(204);
    expect(JSON.stringify(await inbox.next())).toContain('auth.unauthenticated');
  });
});
