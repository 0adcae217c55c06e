import { Authenticator, LinkedIdentities, OneTimeTokens } from 'nestjs-rookery/auth';
import { UseCase } from 'nestjs-rookery/domain';
import type { NewPasswordDto } from '../dto/account.dto.js';
import type { Account } from '../entities/account.js';

@UseCase({ status: 'no-content' })
export class ResetPassword {
  constructor(
    private readonly tokens: OneTimeTokens<Account>,
    private readonly auth: Authenticator,
    private readonly identities: LinkedIdentities,
  ) {}

  async execute({ token, password }: NewPasswordDto): Promise<void> {
    const { user } = await this.tokens.consume('password-reset', token);
    await this.auth.changePassword(user, password);
    // Somebody else may have registered this address first, and linked an account of their own.
    if (!user.confirmedAt) await this.identities.unlinkAll(user.id);
  }
}
