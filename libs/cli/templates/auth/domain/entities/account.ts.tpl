import type { User } from 'nestjs-rookery/auth';

/** What `@CurrentUser()` gives. It holds the password hash, so never send it as it is. */
export interface Account extends User {
  readonly email: string;
  readonly name: string | null;
}

export function normalizeEmail(email: string): string {
  return email.trim().toLowerCase();
}
