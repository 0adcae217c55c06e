import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Controller, Get, Inject, Injectable, Post } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { createTestApp, type TestAppOptions } from '../create-test-app.js';

export type ContractApp = Awaited<ReturnType<typeof openContractApp>>;

/** The target's app with every library that takes part in a unit. They load only now. */
export async function openContractApp(options: TestAppOptions) {
  const [auth, cache, domain, file, mailer, queue, sql, { SqlConnection }] = await Promise.all([
    import('nestjs-rookery/auth'),
    import('nestjs-rookery/cache'),
    import('nestjs-rookery/domain'),
    import('nestjs-rookery/file'),
    import('nestjs-rookery/mailer'),
    import('nestjs-rookery/queue'),
    import('nestjs-rookery/sql'),
    import('#sql'),
  ]);
  const jobs = queue.defineQueue('contract', { attempts: 2, retryDelay: '1ms' });
  /** The keys of the events that were heard, and what to do for the job of each key. */
  const [heard, handlers] = [new Set<string>(), new Map<unknown, () => unknown>()];

  @domain.DomainEvent('contract.happened')
  class Happened {
    constructor(readonly key: string) {}
  }

  @Injectable()
  class Handlers {
    @domain.OnDomainEvent(Happened)
    hear({ key }: { key: string }): void {
      heard.add(key);
    }

    @queue.Consume(jobs)
    async run(key: unknown): Promise<void> {
      await handlers.get(key)?.();
    }
  }

  @auth.Public()
  @Controller('contract/session')
  class Sessions {
    @Inject(auth.SessionService) private readonly session!: InstanceType<
      typeof auth.SessionService
    >;
    @Inject(UnitOfWork) private readonly units!: UnitOfWork;

    @Post()
    async writeAndRollBack(): Promise<void> {
      const work = async (): Promise<never> => {
        await handlers.get('session')?.();
        await this.session.set('written', true);
        throw new Error('The unit fails.');
      };
      await this.units.run(work).catch(() => undefined);
    }

    @Get()
    async read(): Promise<unknown> {
      return { written: await this.session.get('written') };
    }
  }

  const folder = await mkdtemp(join(tmpdir(), 'rookery-contract-'));
  const removeFolder = () => rm(folder, { recursive: true, force: true });
  const nobody = () => Promise.resolve(undefined);
  const app = await createTestApp({
    ...options,
    imports: [
      ...(options.imports ?? []),
      auth.AuthModule.forRoot({
        secret: 'a secret for the contract of the unit of work',
        store: 'database',
        throttle: { perAccount: 1 },
        userProvider: { findById: nobody, findByIdentifier: nobody },
      }),
      cache.CacheModule.forRoot(),
      domain.DomainKernelModule.forRoot(),
      file.FileModule.forRoot({ url: pathToFileURL(folder).href }),
      mailer.MailerModule.forRoot({ from: 'contract@example.com' }),
      queue.QueueModule.forRoot({ queues: [jobs] }),
    ],
    controllers: [...(options.controllers ?? []), Sessions],
    providers: [...(options.providers ?? []), Handlers],
  }).catch(async (error: unknown) => {
    await removeFolder();
    throw error;
  });

  return {
    app,
    heard,
    handlers,
    units: app.resolve(UnitOfWork),
    authenticator: app.resolve(auth.Authenticator),
    cache: app.resolve(cache.Cache),
    storage: app.resolve(file.FileStorage),
    mailer: app.resolve(mailer.Mailer),
    mailbox: app.resolve(mailer.Mailbox),
    outbox: app.resolve(sql.OutboxMonitor),
    isEmbedded: app.resolve(SqlConnection).driver.isEmbedded,
    publish: (key: string) => app.resolve(domain.DomainEvents).publish([new Happened(key)]),
    dispatch: (key: string) => app.resolve(queue.Queues).dispatch(jobs, key),
    close: () => app.close().finally(removeFolder),
  };
}
