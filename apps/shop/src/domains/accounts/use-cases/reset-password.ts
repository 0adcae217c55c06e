import { Authenticator, LinkedIdentities, OneTimeTokens, Passkeys } from 'nestjs-rookery/auth';
import { UseCase } from 'nestjs-rookery/domain';
import type { NewPasswordDto } from '../dto/account.dto.js';
import { normalizeEmail, type Account } from '../entities/account.js';

@UseCase({ status: 'no-content' })
export class ResetPassword {
  constructor(
    private readonly tokens: OneTimeTokens<Account>,
    private readonly auth: Authenticator,
    private readonly identities: LinkedIdentities,
    private readonly passkeys: Passkeys,
  ) {}

  async execute({ token, password }: NewPasswordDto): Promise<void> {
    const { user } = await this.tokens.consume('password-reset', token);
    await this.auth.changePassword(user, password);
    // Whoever had the old password, or registered this address first, may have added a way in.
    // A confirmed address does not rule that out: its owner may have clicked the other's link.
    await this.passkeys.suspendSignIn(user);
    for (const { id, email = '' } of await this.identities.list(user.id)) {
      if (normalizeEmail(email) !== user.email) await this.identities.unlink(user.id, id);
    }
  }
}
