import { Controller, Get } from '@nestjs/common';
import { AuthModule } from 'nestjs-rookery/auth';
import { CacheModule } from 'nestjs-rookery/cache';
import { ConfigModule } from 'nestjs-rookery/config';
import { DatabaseModule, Repository } from 'nestjs-rookery/database';
import { DomainKernelModule } from 'nestjs-rookery/domain';
import { FileModule } from 'nestjs-rookery/file';
import { HttpModule } from 'nestjs-rookery/http';
import { IntegrationModule } from 'nestjs-rookery/integration';
import { MailerModule } from 'nestjs-rookery/mailer';
import { QueueModule } from 'nestjs-rookery/queue';
import { RedisModule } from 'nestjs-rookery/redis';
import { SqlModule } from 'nestjs-rookery/sql';
import { createTestApp } from 'nestjs-rookery/testing';
import { TranslateModule } from 'nestjs-rookery/translate';
import { ObjectValidator, ValidationModule } from 'nestjs-rookery/validation';
import { Page, ViewModule } from 'nestjs-rookery/view';
import { PrismaClient } from '../support/database.js';

it('fails a request that returns a Page without ViewModule, and names it', async () => {
  @Controller()
  class Pages {
    @Get() home() {
      return new Page('home');
    }
  }
  const app = await createTestApp({ controllers: [Pages] });
  const { status } = await app.get('/');
  await app.close();
  expect([status, app.logs.join()]).toEqual([500, expect.stringContaining('ViewModule.forRoot()')]);
});

describe('a boot that lacks forRoot() names it', () => {
  it.each([
    AuthModule,
    CacheModule,
    ConfigModule,
    DatabaseModule,
    DomainKernelModule,
    FileModule,
    HttpModule,
    IntegrationModule,
    MailerModule,
    QueueModule,
    RedisModule,
    SqlModule,
    TranslateModule,
    ValidationModule,
    ViewModule,
  ])('for the bare class %p', (module) =>
    expect(createTestApp({ imports: [module] })).rejects.toThrow(`${module.name}.forRoot()`),
  );

  it('for a repository', () => {
    class Notes extends Repository(PrismaClient, 'note') {}
    return expect(createTestApp({ providers: [Notes] })).rejects.toThrow(
      'DatabaseModule.forRoot({ client })',
    );
  });

  it('for ValidationModule.forFeature()', () => {
    const imports = [ValidationModule.forFeature(new ObjectValidator())];
    return expect(createTestApp({ imports })).rejects.toThrow(
      'it needs ValidationModule. Import ValidationModule.forRoot()',
    );
  });
});
