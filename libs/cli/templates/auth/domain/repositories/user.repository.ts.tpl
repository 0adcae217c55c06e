import { Injectable } from '@nestjs/common';
import type { UserProvider } from 'nestjs-rookery/auth';
import { Repository } from 'nestjs-rookery/database';
import { PrismaClient, type User } from '{{client}}';
import { normalizeEmail, type Account } from '../entities/account.js';

/** AuthModule finds users here. To disable one, leave them out of both look-ups. */
@Injectable()
export class UserRepository
  extends Repository(PrismaClient, 'user')
  implements UserProvider<Account>
{
  async findById(id: string): Promise<Account | undefined> {
    const row = await this.find({{id}});
    return row && toAccount(row);
  }

  async findByIdentifier(email: string): Promise<Account | undefined> {
    const row = await this.findOneBy({ email: normalizeEmail(email) });
    // MySQL takes "é" for "e", which would let one address stand for another.
    return row?.email.toLowerCase() === normalizeEmail(email) ? toAccount(row) : undefined;
  }

  async updatePasswordHash(id: string, passwordHash: string): Promise<void> {
    await this.update({{id}}, { passwordHash });
  }

  async add(email: string, name: string, passwordHash: string): Promise<Account> {
    return toAccount(await this.insert({ email: normalizeEmail(email), name, passwordHash }));
  }
}

function toAccount({ id, email, name, passwordHash, role }: User): Account {
  const roles = role ? [String(role)] : [];
  return { id: String(id), identifier: email, email, name, passwordHash, roles };
}
