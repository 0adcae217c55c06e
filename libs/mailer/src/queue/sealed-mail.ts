import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { PermanentFailureError } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { mailFromJson, mailToJson, type Mail, type MailJson } from '../message/mail.js';

const VERSION = 1;
const CIPHER = 'aes-256-gcm';
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** A queued mail, and those of its recipients who have yet to get it. */
export interface PendingMail {
  readonly mail: Mail;
  readonly to: readonly string[];
  /** Absent for the default one. */
  readonly transport?: string;
}

/** The outbox payload. `data` is base64 of the IV, the tag and the encrypted JSON. */
interface SealedMail {
  readonly version: number;
  readonly data: string;
}

export function sealMail({ mail, ...rest }: PendingMail, key: Buffer): SealedMail {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv(CIPHER, key, iv);
  const body = [cipher.update(JSON.stringify({ mail: mailToJson(mail), ...rest })), cipher.final()];
  const data = Buffer.concat([iv, cipher.getAuthTag(), ...body]).toString('base64');
  return { version: VERSION, data };
}

export function unsealMail(payload: unknown, key: Buffer): PendingMail {
  const { version, data = '' } = (payload ?? {}) as Partial<SealedMail>;
  if (version !== VERSION) {
    // Not permanent: during a deployment, a newer process may take the next attempt.
    throw new Error(`The queued mail has version ${showValue(version)}. Update nestjs-rookery.`);
  }
  try {
    const bytes = Buffer.from(data, 'base64');
    const iv = bytes.subarray(0, IV_BYTES);
    const decipher = createDecipheriv(CIPHER, key, iv, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    const body = [decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()];
    const json = JSON.parse(Buffer.concat(body).toString()) as Omit<PendingMail, 'mail'> & {
      mail: MailJson;
    };
    return { ...json, mail: mailFromJson(json.mail) };
  } catch (cause) {
    throw new PermanentFailureError(
      'The queued mail cannot be decrypted. If APP_SECRET has changed, restore it and retry the mail.',
      cause,
    );
  }
}
