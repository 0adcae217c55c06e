import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { ApiBody, ApiOkResponse, ApiOperation, ApiTags } from '@nestjs/swagger';
import { JwtTokens } from 'nestjs-rookery/auth';
import { ApiProblems } from 'nestjs-rookery/core';
import { RefreshTokenDto, TokenPairDto, TokenRequestDto } from '../dto/tokens.dto.js';

@ApiTags('Accounts')
@Controller('api/auth')
export class TokensController {
  constructor(private readonly tokens: JwtTokens) {}

  @Post('token')
  @HttpCode(200)
  @ApiOperation({ summary: 'Sign in with tokens, in place of a cookie' })
  @ApiOkResponse({ type: TokenPairDto })
  @ApiProblems({
    401: 'The address, the password or the code is wrong, or a code is needed.',
    429: 'Too many attempts.',
  })
  token(@Body() { email, password, code }: TokenRequestDto): Promise<TokenPairDto> {
    return this.tokens.attemptOrFail(email, password, { code });
  }

  @Post('refresh')
  @HttpCode(200)
  @ApiOperation({ summary: 'Exchange a refresh token for a new pair' })
  @ApiBody({ type: RefreshTokenDto })
  @ApiOkResponse({ type: TokenPairDto })
  @ApiProblems({ 401: 'The token is unknown, has ended, or was used before.' })
  refresh(@Body('refreshToken') refreshToken: unknown): Promise<TokenPairDto> {
    return this.tokens.refresh(refreshToken);
  }
}
