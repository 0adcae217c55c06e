import { Injectable } from '@nestjs/common';
import { OutboxOverview } from '#core';
import { HttpKernel } from 'nestjs-rookery/kernel';
import { defineQueue, QueueModule, Queues, Recurring } from 'nestjs-rookery/queue';
import { Locks, OutboxMonitor, SqlModule } from 'nestjs-rookery/sql';
import { createKernelTestApp, createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { brokerClient } from '../../libs/queue/test/broker.js';
import { consumerOf, uniqueQueue } from '../../libs/queue/test/consumers.js';
import { describeOnEachDialect, newPostgres } from '../support/dialects.js';
import { platforms } from '../support/platforms.js';
import { describeWithProgram, describeWithServer } from '../support/servers.js';
import { launchChromium, openTab, photograph } from './browser.js';

const development = { APP_ENV: 'development', APP_NAME: 'acme' };
const HOSTILE = 'Unexpected answer: <img src="502.png"> & no "quoted" total';
const invoices = defineQueue('invoices', { attempts: 1 });
const downloads = defineQueue('exports', { concurrency: 1, transactional: false });

@Injectable()
class Reports {
  @Recurring('0 3 * * *', { name: 'nightly-report', timeZone: 'Europe/Berlin' })
  write() {}
}

/** An app whose invoices fail while `state.isBroken`, and whose exports hang until it closes. */
function workshop(database, page = '/dev/jobs') {
  const state = { isBroken: true, done: [] };
  const write = ({ order, reason }) => {
    if (reason && state.isBroken) throw new Error(reason);
    state.done.push(order);
  };
  const hang = (_, { signal }) => new Promise((end) => signal.addEventListener('abort', end));
  const metadata = {
    imports: [
      SqlModule.forRoot({ ...database, outbox: { ...database.outbox, lease: '1d' } }),
      QueueModule.forRoot({ queues: [invoices, downloads], page }),
    ],
    providers: [consumerOf(invoices, write), consumerOf(downloads, hang)],
  };
  return { state, metadata };
}

async function fill(app, reasons) {
  const queues = app.resolve(Queues);
  const broken = reasons.map((reason, order) => ({ order, reason, card: '4111-secret' }));
  const ids = await queues.dispatchMany(invoices, [...broken, { order: 'fine' }]);
  await queues.dispatch(invoices, {}, { delay: '1d' });
  await queues.dispatchMany(downloads, [1, 2, 3]);
  await eventually(async () =>
    expect(await app.resolve(OutboxMonitor).counts('queue:invoices')).toEqual({
      active: 0,
      delayed: 1,
      dead: reasons.length,
    }),
  );
  return ids;
}

/** The text of the cells in the section's first row that starts with `name`. */
async function rowOf(app, section, name, path = '/dev/jobs') {
  const { text } = await app.get(path).expectStatus(200);
  const [part] = new RegExp(`<section id="${section}".*?</section>`, 's').exec(text);
  const cellsOf = (row) =>
    [...row.matchAll(/<t[hd]\b[^>]*>(.*?)<\/t[hd]>/gs)].map(([, cell]) =>
      (/aria-label="(.*?)"/.exec(cell)?.[1] ?? cell.replace(/<.*?>/gs, '')).trim(),
    );
  return part
    .split('<tr')
    .map(cellsOf)
    .find(([first]) => first?.startsWith(name));
}

const act = (app, action, of, id, headers = {}, path = '/dev/jobs') =>
  app.post(`${path}?${new URLSearchParams({ action, of, id })}`, undefined, { headers });

describeOnEachDialect('the operations page', (newDatabase, { isEmbedded }) => {
  const clock = new FakeClock(new Date('2027-01-04T10:00:30Z'));
  let app, database, state, ids;

  beforeAll(async () => {
    const made = workshop((database = await newDatabase()));
    made.metadata.providers.push(Reports);
    ({ state } = made);
    app = await createTestApp({ ...made.metadata, env: development, clock });
    ids = await fill(app, ['The tax office is closed.', HOSTILE]);
  });
  afterAll(() => app.close());

  it("shows each queue's depth, age and rate, the running jobs and the schedules", async () => {
    await eventually(async () => expect((await rowOf(app, 'queues', 'exports'))[3]).toBe('1'));
    await clock.advance('3m');
    expect(await rowOf(app, 'queues', 'invoices')).toEqual([
      ...['invoices queue', '0', '–', '0', '1', '2', '0.2'],
      'Last hour: 1 done, 2 failed',
    ]);
    await eventually(async () =>
      expect((await rowOf(app, 'queues', 'exports')).slice(1, 4)).toEqual(['2', '3 min', '1']),
    );
    expect((await rowOf(app, 'running', 'exports')).slice(2)).toEqual(['1', '3 min ago']);
    await eventually(async () =>
      expect(await rowOf(app, 'schedules', 'nightly')).toEqual([
        ...['nightly-report', '0 3 * * * Europe/Berlin', 'Waits for its tick'],
        ...['–', 'in 15 h'],
      ]),
    );
  });

  it('shows reasons as text, and neither payloads nor locks', async () => {
    const { text } = await app.resolve(Locks).run('held', () => app.get('/dev/jobs'));
    expect(text).toContain('The tax office is closed.');
    expect(text).toContain('&#60;img src=');
    expect(text).not.toMatch(/<img|4111|rookery:lock/);
    expect(await rowOf(app, 'dead-letters', 'invoices', '/dev/jobs?topic=mail')).toBeUndefined();
  });

  if (!isEmbedded) {
    it("shows a worker's rates, and payloads if asked, in a process that runs no job", async () => {
      await app.get('/dev/jobs');
      const queue = { page: { payloads: true }, consume: false };
      const imports = [SqlModule.forRoot(database), QueueModule.forRoot(queue)];
      const web = await createTestApp({ imports, env: development, clock });
      expect((await rowOf(web, 'queues', 'invoices')).at(-1)).toBe('Last hour: 1 done, 2 failed');
      expect((await rowOf(web, 'dead-letters', 'invoices'))[1]).toContain('4111-secret');
      await web.close();
    });
  }

  it('retries and discards a dead letter, and says when it is gone', async () => {
    state.isBroken = false;
    const outcome = async (action, id) =>
      (await act(app, action, 'queue:invoices', id).expectStatus(303)).headers.get('location');
    expect(await outcome('retry', ids[0])).toBe('?done=retried');
    expect(await outcome('discard', ids[1])).toBe('?done=discarded');
    expect(await outcome('retry', ids[1])).toBe('?done=gone');
    await act(app, 'purge', 'queue:invoices', ids[1]).expectStatus(400);
    await eventually(() => expect(state.done).toEqual(['fine', 0]));
    expect(await rowOf(app, 'dead-letters', 'invoices')).toBeUndefined();
  });
});

describe.each(platforms)('the operations page on $name', ({ adapter }) => {
  let app;
  const boot = async (page, APP_ENV, more = {}) => {
    const imports = [QueueModule.forRoot({ page })];
    app = await createTestApp({ imports, env: { APP_ENV }, adapter: await adapter(), ...more });
  };
  const statuses = async (headers = {}, path = '/dev/jobs') => [
    (await app.get(path, { headers })).status,
    (await act(app, 'retry', 'mail', 'id', headers, path)).status,
  ];
  afterEach(() => app?.close());

  it.each(['production', 'staging', 'testing'])('does not exist in %s unguarded', async (name) => {
    await boot('/dev/jobs', name);
    expect(await statuses()).toEqual([404, 404]);
  });

  it("is behind the app's guard, under its global prefix", async () => {
    @Injectable()
    class Staff {
      canActivate = (context) => context.switchToHttp().getRequest().headers['x-staff'] === 'yes';
    }
    const configure = (nest) => nest.setGlobalPrefix('api');
    await boot({ path: 'ops', guard: Staff }, 'production', { configure });
    expect(await statuses({}, '/api/ops')).toEqual([403, 403]);
    expect(await statuses({ 'x-staff': 'yes' }, '/api/ops')).toEqual([200, 303]);
  });

  it('is open in development, but takes no form from another site', async () => {
    await boot({ guard: () => false }, 'development');
    expect(await statuses({ origin: app.url })).toEqual([200, 303]);
    expect(await statuses({ origin: 'https://other.example' })).toEqual([200, 403]);
    expect(await statuses({ 'sec-fetch-site': 'same-site' })).toEqual([200, 403]);
  });

  it.each([
    [{ guard: 'admin' }, /'page.guard' must be a guard/],
    [{ guard: { roles: ['admin'] } }, /'page.guard' needs AuthModule/],
    ['/jobs/:id', /'page.path' must be a path/],
  ])('stops the boot with %j', (page, message) => {
    app = undefined;
    return expect(boot(page, 'development')).rejects.toThrow(message);
  });
});

describeWithServer('TEST_POSTGRES_URL', 'the operations page', (server) => {
  describeWithServer('TEST_AMQP_URL', 'with RabbitMQ, on version 1 of the tables', (url) => {
    const queue = brokerClient(url).own(uniqueQueue({ attempts: 1 }));

    it("shows, retries and discards the broker's dead letters", async () => {
      const attempts = [];
      const handle = (order) => {
        if (attempts.push(order) <= 2) throw new Error(`Order ${order} failed.`);
      };
      const app = await createTestApp({
        imports: [
          SqlModule.forRoot(await newPostgres(server, { version: 1 })),
          QueueModule.forRoot({ url, queues: [queue], page: '/dev/jobs' }),
        ],
        providers: [consumerOf(queue, handle)],
        env: development,
      });
      const row = () => rowOf(app, 'queues', `${queue.name} RabbitMQ`);
      try {
        const ids = await app.resolve(Queues).dispatchMany(queue, [1, 2]);
        await eventually(async () => expect((await row())[5]).toBe('2'));
        expect((await rowOf(app, 'dead-letters', queue.name))[1]).toMatch(/Order \d failed/);
        await act(app, 'discard', `rabbitmq:${queue.name}`, ids[0]).expectStatus(303);
        await act(app, 'retry', `rabbitmq:${queue.name}`, ids[1]).expectStatus(303);
        await eventually(async () =>
          expect((await row()).slice(5)).toEqual([
            '0',
            expect.any(String),
            'Last hour: 1 done, 2 failed',
          ]),
        );
        expect(attempts.slice(2)).toEqual([2]);
        expect((await app.get('/dev/jobs')).text).toContain('Rates are of this process only');
      } finally {
        await app.close();
      }
    });
  });

  describeWithProgram('chromium', 'in a browser, under the kernel', () => {
    let app, browser, state;

    beforeAll(async () => {
      const made = workshop(await newPostgres(server));
      ({ state } = made);
      const module = { module: class Workshop {}, ...made.metadata };
      module.providers.push(Reports);
      const clock = new FakeClock(new Date('2027-01-04T09:10:30Z'));
      const http = { configure: (nest) => nest.setGlobalPrefix('api'), swagger: false };
      const kernel = new HttpKernel({ module, http });
      app = await createKernelTestApp(kernel, { env: development, clock });
      await recordAnHour(app.resolve(OutboxOverview), clock);
      await fill(app, ['connect ECONNREFUSED: the tax service did not answer', HOSTILE]);
      await clock.advance('150s');
      browser = await launchChromium();
    }, 180_000);
    afterAll(async () => {
      await browser?.close();
      await app?.close();
    });

    it('lets an operator narrow it to a queue, retry one dead letter and discard another', async () => {
      const { page, faults } = await openTab(browser, app.url, 'en');
      const go = (target) => Promise.all([page.waitForEvent('load'), target.click()]);
      const letter = (text) => page.locator('#dead-letters tbody tr', { hasText: text });
      await page.setViewportSize({ width: 1200, height: 890 });
      await page.goto('/api/dev/jobs');
      await photograph(page, 'operations');
      expect(await letter('quoted').locator('.reason').innerText()).toBe(HOSTILE);
      expect(await page.locator('#queues svg .done').count()).toBeGreaterThan(50);
      expect(await page.evaluate('getComputedStyle(document.body).maxWidth')).toBe('1216px');

      await go(page.locator('#queues').getByRole('link', { name: 'invoices' }));
      expect(await page.locator('#running').innerText()).toContain('No job is running.');
      state.isBroken = false;
      await go(letter('tax service').getByRole('button', { name: 'Retry' }));
      expect(await page.getByRole('status').innerText()).toContain('back in its queue');
      await eventually(() => expect(state.done).toContain(0));

      await letter('quoted').getByText('Discard').click();
      await page.emulateMedia({ colorScheme: 'dark' });
      await photograph(page, 'operations-dark');
      await go(page.getByRole('button', { name: 'Delete for good' }));
      expect(await letter('').count()).toBe(0);
      expect(new URL(page.url()).search).toBe('?topic=queue%3Ainvoices&done=discarded');

      await page.setViewportSize({ width: 390, height: 800 });
      await photograph(page, 'operations-phone');
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
      expect(faults).toEqual([]);
    }, 180_000);
  });
});

async function recordAnHour(overview, clock) {
  for (let minute = 0; minute < 55; minute++) {
    const wave = Math.round(40 + 25 * Math.sin(minute / 6) + ((minute * 7) % 11));
    for (let job = 0; job < wave; job++) {
      overview.count('queue:invoices', minute > 46 && job % 4 === 0 ? 'failed' : 'delivered');
      if (job % 3 === 0) overview.count('mail', 'delivered');
      if (minute % 15 < 3) overview.count('queue:exports', 'delivered');
    }
    await clock.advance('1m');
  }
}
