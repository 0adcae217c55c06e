import type * as OtpAuth from 'otpauth';
import { loadPeer } from '#core';

/** With SHA-1 and six digits, it is all that every authenticator app supports. */
export const STEP_MS = 30_000;
/** The 160 bits that RFC 4226 recommends. */
const SECRET_BYTES = 20;

/** RFC 6238, by otpauth. Secrets are in base 32. */
export class TotpCodes {
  private constructor(
    private readonly otpauth: typeof OtpAuth,
    private readonly settings: { issuer: string; drift: number },
  ) {}

  static async load(settings: { issuer: string; drift: number }): Promise<TotpCodes> {
    const otpauth = await loadPeer("AuthModule's 'totp'", ['otpauth'], () => import('otpauth'));
    return new TotpCodes(otpauth, settings);
  }

  /** How long after its first use a code may still be in time. */
  get lifetimeMs(): number {
    return (2 * this.settings.drift + 1) * STEP_MS;
  }

  createSecret(): string {
    return new this.otpauth.Secret({ size: SECRET_BYTES }).base32;
  }

  uri(secret: string, label: string): string {
    return new this.otpauth.TOTP({ issuer: this.settings.issuer, label, secret }).toString();
  }

  /** The step for which `code` is right, if there is one near `now`. */
  stepOf(secret: string, code: string, now: number): number | undefined {
    const totp = new this.otpauth.TOTP({ secret });
    const delta = totp.validate({ token: code, timestamp: now, window: this.settings.drift });
    return delta === null ? undefined : Math.floor(now / STEP_MS) + delta;
  }
}
