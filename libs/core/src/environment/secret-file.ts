import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { OptionsError } from '../errors.js';
import { errorCode } from '../errors/describe-error.js';
import { decodeText } from '../values/decode-text.js';

/** The secret in `file`, which is created with `fresh` if it is not there. */
export function readOrCreateSecretFile(file: string, fresh: string): string {
  if (!existsSync(file)) create(file, fresh);
  const secret = decodeText(readFileSync(file), file).trim();
  if (secret) return secret;
  throw new OptionsError('Environment', `${file} is empty. Delete it to get a new secret.`);
}

// Linked into place whole, so that two processes that start together agree on one secret.
function create(file: string, secret: string): void {
  const draft = `${file}.${randomUUID()}`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, `${secret}\n`, { mode: 0o600, flush: true });
  try {
    linkSync(draft, file);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft);
  }
}
