import { hkdfSync } from 'node:crypto';
import type { Secret } from './secret.js';

/** A 256-bit key for one purpose, so that no two uses of the app's secret share a key. */
export function deriveKey(secret: Secret, purpose: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret.reveal(), 'nestjs-rookery', purpose, 32));
}
