import { Authenticator, InvalidCredentialsError, Totp } from 'nestjs-rookery/auth';
import { UseCase } from 'nestjs-rookery/domain';
import type { TotpDto } from '../dto/second-factor.dto.js';
import { TotpEnabledError, type Account } from '../entities/account.js';

@UseCase({ transactional: false })
export class BeginTotp {
  constructor(
    private readonly auth: Authenticator,
    private readonly totp: Totp,
  ) {}

  async execute({ account, password }: { account: Account; password: string }): Promise<TotpDto> {
    if (!(await this.auth.verifyCredentials(account.email, password)))
      throw new InvalidCredentialsError();
    if (await this.totp.isEnabled(account)) throw new TotpEnabledError();
    return { uri: (await this.totp.enrol(account)).uri.reveal() };
  }
}
