import { Authenticator, OneTimeTokens } from 'nestjs-rookery/auth';
import { UseCase } from 'nestjs-rookery/domain';
import type { NewPasswordDto } from '../dto/auth.dto.js';

@UseCase({ status: 'no-content' })
export class ResetPassword {
  constructor(
    private readonly tokens: OneTimeTokens,
    private readonly auth: Authenticator,
  ) {}

  /** A token works once. The new password ends the user's sessions. */
  async execute({ token, password }: NewPasswordDto): Promise<void> {
    const { user } = await this.tokens.consume('password-reset', token);
    await this.auth.changePassword(user, password);
  }
}
