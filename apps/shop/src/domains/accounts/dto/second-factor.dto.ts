import { ApiProperty, PickType } from '@nestjs/swagger';
import { IsString, Length } from 'class-validator';
import { CredentialsDto } from './account.dto.js';

export class PasswordDto extends PickType(CredentialsDto, ['password']) {}

export class CodeDto {
  @ApiProperty({
    example: '123456',
    description: 'From the authenticator app, or a recovery code.',
  })
  @IsString()
  @Length(1, 100)
  code!: string;
}

export class TotpDto {
  @ApiProperty({
    example: 'otpauth://totp/Rookery%20shop:ada%40example.com?secret=JBSWY3DPEHPK3PXP',
  })
  uri!: string;
}

export class RecoveryCodesDto {
  @ApiProperty({ type: [String], example: ['7k2m-x9qd-4hwe-0zt5-b3nc-8vra'] })
  recoveryCodes!: string[];
}
