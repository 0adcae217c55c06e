import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { Controller, Get, Res, StreamableFile } from '@nestjs/common';
import { SessionService } from 'nestjs-rookery/auth';
import { FlashStore } from 'nestjs-rookery/core';
import { FakeClock } from 'nestjs-rookery/testing';
import { platforms } from '../../../../test/support/platforms.js';
import { createPause, intercept, login, startSite } from '../../test/site.js';

@Controller('careless')
class CarelessController {
  constructor(private readonly session: SessionService) {}

  @Get('stream')
  stream() {
    void this.session.set('seen', 'stream');
    return new StreamableFile(
      Readable.from(['one ', 'two ', 'three'].map((it) => Buffer.from(it))),
    );
  }

  @Get('redirect')
  redirect(@Res() reply) {
    void this.session.set('seen', 'redirect');
    reply.status(302).redirect('/next');
  }
}

const read =
  (key) =>
  ({ session }) =>
    session.get(key, 'none');
const write =
  (key, value) =>
  ({ session }) =>
    session.set(key, value);

describe.each(platforms)('sessions on $name', ({ adapter }) => {
  it('gets, sets and removes values, each visitor their own', async () => {
    const site = await startSite({ adapter });
    await site.inRequest(site, async ({ session }) => {
      await session.set('cart', { items: [1] });
      await session.set('zero', 0);
      await session.set('__proto__', null);
      await session.set('gone', 1);
      await session.remove('gone');
    });
    const found = await site.inRequest(site, async ({ session }) => {
      (await session.get('cart')).items.push(2);
      const keys = ['cart', 'zero', '__proto__', 'gone', 'constructor'];
      const values = await Promise.all(keys.map((key) => session.get(key, 'none')));
      return [...values, await session.has('zero'), await session.has('gone')];
    });
    expect(found).toEqual([{ items: [1] }, 0, null, 'none', 'none', true, false]);
    expect(await site.inRequest(site.visitor(), read('cart'))).toBe('none');
  });

  it('gives a flash value once, however many requests come between', async () => {
    const site = await startSite({ adapter });
    await site.inRequest(site, () => site.resolve(FlashStore).flash('notice', 'Saved'));
    expect(await site.inRequest(site, read('notice'))).toBe('none');
    const take = ({ session }) => session.getFlash('notice', 'none');
    expect(await site.inRequest(site, (it) => Promise.all([take(it), take(it)]))).toEqual([
      'Saved',
      'none',
    ]);
    expect(await site.inRequest(site, take)).toBe('none');
  });

  it('touches no store and sets no cookie until the session is used', async () => {
    const site = await startSite({ adapter });
    const [member, calls] = [await site.signedIn('ada'), []];
    intercept(site.stores.sessions, (name) => calls.push(name));
    const malformed = site.visitor({ cookie: 'session=%E0%A4%A; =;;' });
    await site.request(member, () => 1).expectHeader('set-cookie', undefined);
    await site.request(site, read('cart')).expectHeader('set-cookie', undefined);
    await site
      .request(site, ({ session }) => session.remove('cart'))
      .expectHeader('set-cookie', undefined);
    await malformed.get('/me').expectStatus(401);
    expect(calls).toEqual([]);
    await site.inRequest(member, (it) =>
      Promise.all([read('a')(it), read('b')(it), it.auth.getUser()]),
    );
    expect(calls).toEqual(['find']);
  });

  it('never adopts an id that the client made up', async () => {
    const site = await startSite({ adapter });
    site.cookies.set('session', 'A'.repeat(43));
    await site.request(site, write('cart', 1)).expectHeader('cache-control', 'no-store');
    expect(site.cookies.get('session')).toMatch(/^(?!A{43})[\w-]{43}$/);
  });

  it('keeps both cart and theme from two overlapping requests', async () => {
    const site = await startSite({ adapter });
    const [visitor, pause] = [await site.signedIn('ada'), createPause()];
    const slow = site.inRequest(visitor, async ({ session }) => {
      await session.get('cart');
      await pause.wait();
      await session.set('cart', [7]);
    });
    await pause.reached;
    await site.inRequest(visitor, write('theme', 'dark'));
    pause.resume();
    await slow;
    expect(await site.inRequest(visitor, read('cart'))).toEqual([7]);
    expect(await site.inRequest(visitor, read('theme'))).toBe('dark');
  });

  describe.each([true, false])('a slow request (session read first: %s)', (readsFirst) => {
    const slowWrite = (site, visitor, pause) =>
      site.request(visitor, async ({ session }) => {
        if (readsFirst) await session.get('cart');
        await pause.wait();
        await session.set('late', true);
      });

    it('cannot undo a logout', async () => {
      const site = await startSite({ adapter });
      const [visitor, pause] = [await site.signedIn('ada'), createPause()];
      const old = site.copyOf(visitor);
      const slow = slowWrite(site, old, pause);
      await pause.reached;
      await visitor.post('/logout').expectStatus(204);
      pause.resume();
      await slow.expectStatus(200).expectHeader('set-cookie', undefined);
      await old.get('/me').expectStatus(401);
      expect(await site.inRequest(old, read('late'))).toBe('none');
    });

    it('cannot replace the cookie of a login that overtook it', async () => {
      const [site, pause] = [await startSite({ adapter }), createPause()];
      await site.inRequest(site, write('cart', [1]));
      const slow = slowWrite(site, site, pause);
      await pause.reached;
      await login(site, 'ada').expectStatus(200);
      pause.resume();
      await slow.expectStatus(200);
      await site.get('/me').expectStatus(200);
    });
  });

  it('gives a new session to a client that comes back later with a renewed id', async () => {
    const clock = new FakeClock();
    const site = await startSite({ adapter, clock });
    await site.inRequest(site, write('cart', [1]));
    await login(site.copyOf(site), 'ada').expectStatus(200);
    await clock.advance('3s');
    await site.inRequest(site, write('theme', 'dark'));
    expect(await site.inRequest(site, read('theme'))).toBe('dark');
    expect(await site.inRequest(site, read('cart'))).toBe('none');
  });

  it('holds back a body, a stream and a redirect for writes that are not awaited', async () => {
    const site = await startSite({ adapter, controllers: [CarelessController] });
    intercept(site.stores.sessions, (name) => name !== 'find' && setTimeout(30));
    const [a, b, c] = [site.visitor(), site.visitor(), site.visitor()];
    const sameRequest = await site.inRequest(a, ({ session }) => {
      void session.set('seen', 'first');
      const seen = session.get('seen');
      return seen.finally(() => void session.set('seen', 'body'));
    });
    expect(sameRequest).toBe('first');
    expect((await b.get('/careless/stream')).text).toBe('one two three');
    await c.get('/careless/redirect').expectStatus(302).expectHeader('location', '/next');
    const seen = await Promise.all([a, b, c].map((it) => site.inRequest(it, read('seen'))));
    expect(seen).toEqual(['body', 'stream', 'redirect']);
    expect(site.logs).toEqual([]);
  });

  it('answers with the failure of a write that nobody awaited', async () => {
    const site = await startSite({ adapter, controllers: [CarelessController] });
    intercept(site.stores.sessions, () => Promise.reject(new Error('down')));
    await site.get('/careless/stream').expectProblem(503, 'auth.store_unavailable');
    await site.get('/careless/redirect').expectProblem(503).expectHeader('location', undefined);
    await site
      .request(site, async ({ session }) => {
        void session.set('a', 1n);
        await setTimeout(10);
      })
      .expectProblem(500, 'auth.invalid_usage');
    const caught = ({ session }) => session.set('a', 1).catch((error) => error.code);
    expect(await site.inRequest(site, caught)).toBe('auth.store_unavailable');
    expect(site.logs.filter((line) => line.includes('was not awaited'))).toHaveLength(3);
  });

  it('refuses what JSON would lose or the limit forbids, and keeps the rest', async () => {
    const site = await startSite({ adapter, auth: { session: { maxSize: '1KB' } } });
    await site
      .request(site, write('a', 'x'.repeat(2000)))
      .expectProblem(413, 'auth.session_too_large');
    await site.inRequest(site, write('a', 'x'.repeat(600)));
    await site.request(site, write('b', 'x'.repeat(600))).expectProblem(413);
    await site.request(site, write('a', { tags: new Set([1]) })).expectProblem(500);
    expect(site.logs.join()).toContain("value 'a' cannot be stored as JSON: it holds a Set");
    expect(await site.inRequest(site, read('a'))).toHaveLength(600);
  });

  it('ends an idle session, and a busy one at its absolute timeout', async () => {
    const clock = new FakeClock();
    const session = { idleTimeout: '30m', absoluteTimeout: '1h' };
    const site = await startSite({ adapter, clock, auth: { session } });
    const [busy, idle] = [await site.signedIn('ada'), await site.signedIn('ada')];
    await clock.advance('29m');
    await busy.get('/me').expectStatus(200);
    await clock.advance('29m');
    await busy.get('/me').expectStatus(200);
    await idle.get('/me').expectStatus(401);
    await clock.advance('2m');
    await busy.get('/me').expectStatus(401);
  });

  it('keeps a remembered sign-in for its own time, in a cookie that outlives the browser', async () => {
    const clock = new FakeClock();
    const site = await startSite({ adapter, clock });
    await login(site.visitor(), 'ada').expectHeader('set-cookie', /^(?!.*Max-Age)/);
    await login(site, 'ada', { remember: true }).expectHeader('set-cookie', /Max-Age=2592000/);
    await clock.advance('29d');
    await site.get('/me').expectStatus(200);
    await clock.advance('1d');
    await site.get('/me').expectStatus(401);
  });

  it("lists a user's sessions, and ends one, the others or all", async () => {
    const clock = new FakeClock();
    const site = await startSite({ adapter, clock });
    const sessions = site.resolve(SessionService);
    const [phone, tablet] = [await site.signedIn('ada'), await site.signedIn('ada')];
    await clock.advance('1s');
    const laptop = await site.signedIn('ada', { remember: true }, { 'user-agent': 'Laptop' });
    const bob = await site.signedIn('bob');

    expect(await site.inRequest(laptop, ({ session }) => session.list('ada'))).toMatchObject([
      { isCurrent: true, remembered: true, userAgent: 'Laptop', address: '127.0.0.1' },
      { isCurrent: false, remembered: false },
      { isCurrent: false },
    ]);
    const listed = await site.inRequest(phone, ({ session }) => session.list('ada'));
    const { id } = listed.find(({ isCurrent }) => isCurrent);
    expect(await sessions.end('bob', id)).toBe(false);
    expect(await sessions.end('ada', id)).toBe(true);
    await phone.get('/me').expectStatus(401);
    await tablet.get('/me').expectStatus(200);

    await site.inRequest(laptop, ({ session }) => session.endAll('ada', { exceptCurrent: true }));
    await tablet.get('/me').expectStatus(401);
    await laptop.get('/me').expectStatus(200);
    const endAll = ({ session, auth }) => session.endAll('ada').then(() => auth.isAuthenticated());
    expect(await site.inRequest(laptop, endAll)).toBe(false);
    expect(await sessions.list('ada')).toEqual([]);
    await bob.get('/me').expectStatus(200);
    await expect(sessions.endAll(undefined)).rejects.toThrow("A user's id must be text");
  });
});

it('gives fallbacks and ignores writes outside a request', async () => {
  const session = (await startSite()).resolve(SessionService);
  await session.set('a', 1);
  await session.flash('a', 1);
  await session.remove('b');
  expect([
    await session.get('a', 2),
    await session.has('a'),
    await session.getFlash('a', 3),
  ]).toEqual([2, false, 3]);
});
