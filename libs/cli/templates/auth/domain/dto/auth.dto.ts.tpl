import { ApiProperty } from '@nestjs/swagger';
import { ObjectValidator, rules } from 'nestjs-rookery/validation';
import type { Account } from '../entities/account.js';

const EMAIL = { example: 'ada@example.com' };
const PASSWORD = { example: 'correct horse battery' };

export class RegistrationDto {
  @ApiProperty(EMAIL) email!: string;
  @ApiProperty({ ...PASSWORD, minLength: 8, maxLength: 128 }) password!: string;
  @ApiProperty({ example: 'Ada', required: false }) name?: string;
}

export class CredentialsDto {
  @ApiProperty(EMAIL) email!: string;
  @ApiProperty(PASSWORD) password!: string;
  @ApiProperty({ required: false, description: 'Stay signed in for 30 days.' }) remember?: boolean;
}

export class EmailDto {
  @ApiProperty(EMAIL) email!: string;
}

export class NewPasswordDto {
  @ApiProperty({ description: 'The token in the link of the mail.' }) token!: string;
  @ApiProperty({ ...PASSWORD, minLength: 8, maxLength: 128 }) password!: string;
}

export class AccountDto {
  @ApiProperty() id!: string;
  @ApiProperty(EMAIL) email!: string;
  @ApiProperty({ type: String, nullable: true }) name!: string | null;
}

export function toAccountDto({ id, email, name }: Account): AccountDto {
  return { id, email, name };
}

const newPassword = rules.length({ min: 8, max: 128 });

export const authRules = new ObjectValidator()
  .register(RegistrationDto, (dto) => {
    dto.field('email').validates(rules.email({ mode: 'strict' }));
    dto.field('password').validates(newPassword);
    dto
      .field('name')
      .optional()
      .validates(rules.notBlank(), rules.length({ max: 100 }));
  })
  .register(CredentialsDto, (dto) => {
    dto.field('email').validates(rules.length({ min: 1, max: 254 }));
    dto.field('password').validates(rules.length({ min: 1, max: 128 }));
    dto.field('remember').optional().validates(rules.boolean());
  })
  .register(EmailDto, (dto) => dto.field('email').validates(rules.email()))
  .register(NewPasswordDto, (dto) => {
    dto.field('token').validates(rules.notBlank());
    dto.field('password').validates(newPassword);
  });
