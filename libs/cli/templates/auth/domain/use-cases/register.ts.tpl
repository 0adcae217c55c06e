import { Password } from 'nestjs-rookery/auth';
import { RookeryError } from 'nestjs-rookery/core';
import { UniqueViolationError } from 'nestjs-rookery/database';
import { UseCase } from 'nestjs-rookery/domain';
import type { RegistrationDto } from '../dto/auth.dto.js';
import type { Account } from '../entities/account.js';
import { UserRepository } from '../repositories/user.repository.js';

@UseCase()
export class Register {
  constructor(
    private readonly users: UserRepository,
    private readonly password: Password,
  ) {}

  async execute({ email, password, name }: RegistrationDto): Promise<Account> {
    const hash = await this.password.hash(password);
    try {
      return await this.users.add(email, name?.trim() ?? email.replace(/@.*/, ''), hash);
    } catch (error) {
      if (!(error instanceof UniqueViolationError)) throw error;
      throw new RookeryError('An account with this address exists already.', {
        code: 'accounts.email_taken',
        kind: 'conflict',
      });
    }
  }
}
