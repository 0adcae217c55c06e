import { UseCase } from 'nestjs-rookery/domain';
import type { AccountDto } from '../dto/account.dto.js';
import { AccountRepository } from '../repositories/account.repository.js';

@UseCase({ transactional: false })
export class FindAccount {
  constructor(private readonly accounts: AccountRepository) {}

  async execute(id: string): Promise<AccountDto> {
    const { email, name } = await this.accounts.findOrFail(id);
    return { id, email, name };
  }
}
