import { Secret } from 'nestjs-rookery/core';
import { loadPeer } from '#core';

/** The code that an authenticator app shows at `now`, for an `otpauth://` address or a base-32 secret. */
export async function totpCode(secret: string | Secret, now: number = Date.now()): Promise<string> {
  const { TOTP, URI } = await loadPeer('totpCode', ['otpauth'], () => import('otpauth'));
  const text = secret instanceof Secret ? secret.reveal() : secret;
  const app = text.startsWith('otpauth:') ? URI.parse(text) : new TOTP({ secret: text });
  return app.generate({ timestamp: now });
}
