import { Authenticator, OneTimeTokens } from 'nestjs-rookery/auth';
import { UseCase } from 'nestjs-rookery/domain';
import type { NewPasswordDto } from '../dto/account.dto.js';

@UseCase({ status: 'no-content' })
export class ResetPassword {
  constructor(
    private readonly tokens: OneTimeTokens,
    private readonly auth: Authenticator,
  ) {}

  async execute({ token, password }: NewPasswordDto): Promise<void> {
    const { user } = await this.tokens.consume('password-reset', token);
    await this.auth.changePassword(user, password);
  }
}
