import { Password } from 'nestjs-rookery/auth';
import { Seeder } from 'nestjs-rookery/database';
import { ADMIN } from '../entities/account.js';
import { AccountRepository } from '../repositories/account.repository.js';

@Seeder()
export class AdminSeeder {
  constructor(
    private readonly accounts: AccountRepository,
    private readonly password: Password,
  ) {}

  async seed(): Promise<void> {
    const email = 'admin@example.com';
    if (await this.accounts.findByIdentifier(email)) return;
    const passwordHash = await this.password.hash('admin-password');
    await this.accounts.addUnlessPresent({ email, name: 'Admin', passwordHash, roles: [ADMIN] });
  }
}
