import { OneTimeTokens } from 'nestjs-rookery/auth';
import { Environment } from 'nestjs-rookery/core';
import { UseCase } from 'nestjs-rookery/domain';
import { Mailer } from 'nestjs-rookery/mailer';
import { UserRepository } from '../repositories/user.repository.js';

@UseCase()
export class RequestPasswordReset {
  constructor(
    private readonly users: UserRepository,
    private readonly tokens: OneTimeTokens,
    private readonly mailer: Mailer,
    private readonly environment: Environment,
  ) {}

  /** Answers the same for an unknown address. */
  async execute(email: string): Promise<void> {
    const site = this.site();
    const account = await this.users.findByIdentifier(email);
    if (!account) return;
    const token = await this.tokens.issue('password-reset', account, { expiresIn: '1h' });
    const link = `${site}/reset-password?token=${token.reveal()}`;
    await this.mailer.queue({
      to: account.email,
      subject: 'Reset your password',
      text: `To choose a new password, open this link within an hour:\n\n${link}`,
    });
  }

  /** Never the request's Host header, which the sender of the request chooses. */
  private site(): string {
    const url = this.environment.variable('APP_URL');
    if (url) return url.replace(/\/$/, '');
    const { isDevelopment, isTesting } = this.environment;
    if (isDevelopment || isTesting) return 'http://127.0.0.1:3000';
    throw new Error('Set APP_URL to the address that the link in a reset mail should open.');
  }
}
