import { isPlainObject } from '#core';

/** A credential's id has at most 1,023 bytes, by WebAuthn. */
const CREDENTIAL_ID = /^[\w-]{1,1364}$/;
const MAX_FIELD_LENGTH = 16_384;

/** What a browser's `credential.toJSON()` gives, as far as it is read before it is verified. */
export interface PasskeyAnswer {
  readonly id: string;
  readonly response: Readonly<Record<string, unknown>>;
}

/** `given` comes from a request, so it may be anything. */
export function readAnswer(given: unknown): PasskeyAnswer | undefined {
  if (!isPlainObject(given) || !isPlainObject(given.response)) return undefined;
  if (typeof given.id !== 'string' || !CREDENTIAL_ID.test(given.id)) return undefined;
  const isTooLong = (value: unknown) =>
    typeof value === 'string' && value.length > MAX_FIELD_LENGTH;
  if (Object.values(given.response).some(isTooLong)) return undefined;
  return { ...given, id: given.id, response: given.response };
}
