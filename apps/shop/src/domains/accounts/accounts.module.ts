import { UserProvider } from 'nestjs-rookery/auth';
import { DomainKernelModule } from 'nestjs-rookery/domain';
import { AccountLinksController } from './controllers/account-links.controller.js';
import { AccountsController } from './controllers/accounts.controller.js';
import { TokensController } from './controllers/tokens.controller.js';
import { TotpController } from './controllers/totp.controller.js';
import { SecondFactorMail } from './listeners/second-factor-mail.js';
import { AccountRepository } from './repositories/account.repository.js';
import { AdminSeeder } from './seeders/admin.seeder.js';
import { LinkMailer } from './services/link-mailer.js';
import { SampleAdmin } from './services/sample-admin.js';
import { SignIn } from './services/sign-in.js';
import { BeginTotp } from './use-cases/begin-totp.js';
import { ConfirmAddress } from './use-cases/confirm-address.js';
import { ConfirmTotp } from './use-cases/confirm-totp.js';
import { FindAccount } from './use-cases/find-account.js';
import { RegisterFromOutside } from './use-cases/register-from-outside.js';
import { Register } from './use-cases/register.js';
import { RequestAddressConfirmation } from './use-cases/request-address-confirmation.js';
import { RequestPasswordReset } from './use-cases/request-password-reset.js';
import { ResetPassword } from './use-cases/reset-password.js';

export const accountsModule = DomainKernelModule.forDomain({
  name: 'accounts',
  controllers: [AccountsController, AccountLinksController, TokensController, TotpController],
  providers: [
    AccountRepository,
    { provide: UserProvider, useExisting: AccountRepository },
    AdminSeeder,
    LinkMailer,
    SampleAdmin,
    SecondFactorMail,
    SignIn,
    BeginTotp,
    ConfirmAddress,
    ConfirmTotp,
    FindAccount,
    Register,
    RegisterFromOutside,
    RequestAddressConfirmation,
    RequestPasswordReset,
    ResetPassword,
  ],
  exports: [SignIn],
});
