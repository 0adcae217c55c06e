import { Injectable } from '@nestjs/common';
import type { UserProvider } from 'nestjs-rookery/auth';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient } from '../../../database.js';
import { normalizeEmail, type Account } from '../entities/account.js';

@Injectable()
export class AccountRepository
  extends Repository(PrismaClient, 'account')
  implements UserProvider<Account>
{
  async findById(id: string): Promise<Account | undefined> {
    const row = await this.find(id);
    return row && { ...row, identifier: row.email };
  }

  async findByIdentifier(email: string): Promise<Account | undefined> {
    const row = await this.findOneBy({ email: normalizeEmail(email) });
    return row && { ...row, identifier: row.email };
  }

  updatePasswordHash(id: string, passwordHash: string): Promise<number> {
    return this.updateBy({ id }, { passwordHash });
  }

  /** For several processes that start at once. */
  async addUnlessPresent(account: {
    email: string;
    name: string;
    passwordHash: string;
    roles: string[];
  }) {
    await this.model.createMany({ data: account, skipDuplicates: true });
  }
}
