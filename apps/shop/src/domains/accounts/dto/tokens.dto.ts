import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsOptional, IsString, MaxLength } from 'class-validator';
import { CredentialsDto } from './account.dto.js';

export class TokenRequestDto extends CredentialsDto {
  @ApiPropertyOptional({
    example: '123456',
    description: 'From the authenticator app, or a recovery code, if the account needs one.',
  })
  @IsOptional()
  @IsString()
  @MaxLength(100)
  code?: string;
}

export class RefreshTokenDto {
  @ApiProperty({ description: 'It works once. Keep the one in the answer.' })
  refreshToken!: string;
}

export class TokenPairDto extends RefreshTokenDto {
  @ApiProperty({ description: 'Send it as a bearer token. It lasts 15 minutes.' })
  accessToken!: string;
}
