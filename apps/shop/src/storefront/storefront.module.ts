import { Module } from '@nestjs/common';
import { accountsModule } from '../domains/accounts/index.js';
import { AccountPages } from './pages/account.pages.js';
import { CatalogPages } from './pages/catalog.pages.js';
import { LinkPages } from './pages/link.pages.js';
import { OrderPages } from './pages/order.pages.js';
import { OutsideLoginPages } from './pages/outside-login.pages.js';
import { PasskeyPages } from './pages/passkey.pages.js';
import { SecondStepPages } from './pages/second-step.pages.js';
import { SecurityPages } from './pages/security.pages.js';
import { PasskeyOptionsController } from './passkey-options.controller.js';
import { ViewHelpers } from './view-helpers.js';

/** The shop for browsers: pages and forms over the same use cases as the API. */
@Module({
  imports: [accountsModule],
  controllers: [
    AccountPages,
    CatalogPages,
    LinkPages,
    OrderPages,
    OutsideLoginPages,
    PasskeyOptionsController,
    PasskeyPages,
    SecondStepPages,
    SecurityPages,
  ],
  providers: [ViewHelpers],
})
export class StorefrontModule {}
