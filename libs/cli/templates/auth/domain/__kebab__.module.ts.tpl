import { UserProvider } from 'nestjs-rookery/auth';
import { DomainKernelModule } from 'nestjs-rookery/domain';
import { AuthController } from './controllers/auth.controller.js';
import { UserRepository } from './repositories/user.repository.js';
import { Register } from './use-cases/register.js';
import { RequestPasswordReset } from './use-cases/request-password-reset.js';
import { ResetPassword } from './use-cases/reset-password.js';

export const {{camel}}Module = DomainKernelModule.forDomain({
  name: '{{kebab}}',
  controllers: [AuthController],
  providers: [
    UserRepository,
    { provide: UserProvider, useExisting: UserRepository },
    Register,
    RequestPasswordReset,
    ResetPassword,
  ],
});
