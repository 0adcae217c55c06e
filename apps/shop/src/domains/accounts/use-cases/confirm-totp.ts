import { Totp } from 'nestjs-rookery/auth';
import { UseCase } from 'nestjs-rookery/domain';
import type { RecoveryCodesDto } from '../dto/second-factor.dto.js';
import type { Account } from '../entities/account.js';

@UseCase()
export class ConfirmTotp {
  constructor(private readonly totp: Totp) {}

  async execute({ account, code }: { account: Account; code: string }): Promise<RecoveryCodesDto> {
    const { recoveryCodes } = await this.totp.confirm(account, code);
    return { recoveryCodes: recoveryCodes.map((it) => it.reveal()) };
  }
}
