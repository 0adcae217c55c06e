export { accountsModule } from './accounts.module.js';
export { ADMIN, type Account } from './entities/account.js';
export { FirstFactorGuard } from './guards/first-factor.guard.js';
export { FindAccount } from './use-cases/find-account.js';
export {
  CredentialsDto,
  EmailDto,
  NewPasswordDto,
  RegistrationDto,
  TokenDto,
} from './dto/account.dto.js';
export { CodeDto, PasswordDto } from './dto/second-factor.dto.js';
export { SignIn } from './services/sign-in.js';
export { SIGNED_IN } from './signed-in.js';
export { BeginTotp } from './use-cases/begin-totp.js';
export { ConfirmAddress } from './use-cases/confirm-address.js';
export { ConfirmTotp } from './use-cases/confirm-totp.js';
export { Register } from './use-cases/register.js';
export { RequestAddressConfirmation } from './use-cases/request-address-confirmation.js';
export { RequestPasswordReset } from './use-cases/request-password-reset.js';
export { ResetPassword } from './use-cases/reset-password.js';
