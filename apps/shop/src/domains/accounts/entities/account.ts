import type { User } from 'nestjs-rookery/auth';
import { RookeryError } from 'nestjs-rookery/core';

export const ADMIN = 'admin';

export interface Account extends User {
  readonly email: string;
  readonly name: string;
  /** Null for somebody who came by the outside login, until they reset their password. */
  readonly passwordHash: string | null;
  /** The language that the person chose, if they did. */
  readonly locale: string | null;
  readonly confirmedAt: Date | null;
}

export function normalizeEmail(email: string): string {
  return email.trim().toLowerCase();
}

export class EmailTakenError extends RookeryError {
  constructor() {
    super('An account with this address already exists.', {
      code: 'accounts.email_taken',
      kind: 'conflict',
    });
  }
}

export class TotpEnabledError extends RookeryError {
  constructor() {
    super('An authenticator app is set up already. Turn it off first.', {
      code: 'accounts.totp_enabled',
      kind: 'conflict',
    });
  }
}
