import { Module, type DynamicModule } from '@nestjs/common';
import { AuthModule, RoleGuard, withOptions } from 'nestjs-rookery/auth';
import { CacheModule } from 'nestjs-rookery/cache';
import type { Configuration } from 'nestjs-rookery/config';
import { DatabaseModule } from 'nestjs-rookery/database';
import { DomainKernelModule } from 'nestjs-rookery/domain';
import { FileModule } from 'nestjs-rookery/file';
import { HttpModule } from 'nestjs-rookery/http';
import { MailerModule } from 'nestjs-rookery/mailer';
import { QueueModule } from 'nestjs-rookery/queue';
import { RedisModule } from 'nestjs-rookery/redis';
import { TranslateModule } from 'nestjs-rookery/translate';
import { ValidationModule } from 'nestjs-rookery/validation';
import { ViewModule } from 'nestjs-rookery/view';
import { authOptions } from './auth.js';
import { PrismaClient } from './database.js';
import { DevelopmentModule } from './development/development.module.js';
import { accountsModule, ADMIN } from './domains/accounts/index.js';
import { catalogModule } from './domains/catalog/index.js';
import { orderingModule } from './domains/ordering/index.js';
import { paymentsModule } from './payments.module.js';
import { StorefrontModule } from './storefront/storefront.module.js';

@Module({
  imports: [
    CacheModule.forRoot(),
    DatabaseModule.forRoot({ client: PrismaClient }),
    DomainKernelModule.forRoot(),
    FileModule.forRoot(),
    HttpModule.forRoot({
      static: { directory: 'apps/shop/public', path: '/assets', maxAge: '5m' },
    }),
    MailerModule.forRoot({ mailboxPage: '/dev/mail' }),
    QueueModule.forRoot({
      page: { path: '/admin/jobs', guard: withOptions(RoleGuard, { roles: [ADMIN] }) },
    }),
    RedisModule.forRoot(),
    TranslateModule.forRoot({
      directories: ['apps/shop/translations', 'apps/shop/translations/storefront'],
    }),
    ValidationModule.forRoot(),
    ViewModule.forRoot({ directories: ['apps/shop/templates'] }),
    accountsModule,
    catalogModule,
    StorefrontModule,
  ],
})
export class ShopModule {
  static for(configuration: Configuration): DynamicModule {
    const isLocal = ['development', 'testing'].includes(configuration.environment);
    const payments = paymentsModule(configuration.variable('PAYMENTS_URL'), isLocal);
    return {
      module: ShopModule,
      imports: [
        AuthModule.forRoot(authOptions(configuration)),
        orderingModule(payments),
        ...(isLocal ? [DevelopmentModule] : []),
      ],
    };
  }
}
