import {
  createECDH,
  createPrivateKey,
  createPublicKey,
  type JsonWebKey,
  type KeyObject,
} from 'node:crypto';
import { OptionsError, Secret } from 'nestjs-rookery/core';
import { deriveKey } from '#core';

const MIN_RSA_BITS = 2048;
const BY_CURVE: Readonly<Record<string, string>> = {
  prime256v1: 'ES256',
  secp384r1: 'ES384',
  secp521r1: 'ES512',
};

export interface SigningKeys {
  readonly privateKey: KeyObject;
  /** The first belongs to `privateKey`. Each has one algorithm, as RFC 8725 asks. */
  readonly accepted: readonly { readonly publicKey: KeyObject; readonly algorithm: string }[];
}

/** The keys of the `jwt.keys` option, or else one for each of the app's secrets. */
export function readSigningKeys(given: unknown, secrets: readonly Secret[]): SigningKeys {
  const list = given ?? secrets.map(derivedKey);
  if (!Array.isArray(list) || list.length === 0) throw wrong('', 'must be a list of keys.');
  const accepted = list.map((entry: unknown, index) => {
    const publicKey = parse(entry, createPublicKey);
    if (!publicKey)
      throw wrong(`.${index}`, 'must be a key, as PEM without a passphrase or as JWK.');
    const algorithm = algorithmOf(publicKey);
    if (algorithm) return { publicKey, algorithm };
    const kinds = `P-256, P-384, P-521, Ed25519, or RSA with ${MIN_RSA_BITS} bits or more`;
    throw wrong(`.${index}`, `is too weak or cannot sign. Use ${kinds}.`);
  });
  const privateKey = parse(list[0], createPrivateKey);
  if (privateKey) return { privateKey, accepted };
  throw wrong('.0', 'must be a private key, since the first key signs.');
}

/** Every instance arrives at the same key, so none has to be stored or handed round. */
function derivedKey(secret: Secret): JsonWebKey {
  const scalar = deriveKey(secret, 'auth.jwt.v1');
  const curve = createECDH('prime256v1');
  curve.setPrivateKey(scalar);
  const point = curve.getPublicKey();
  const [x, y] = [point.toString('base64url', 1, 33), point.toString('base64url', 33)];
  return { kty: 'EC', crv: 'P-256', x, y, d: scalar.toString('base64url') };
}

function parse(
  entry: unknown,
  create: (key: string | { key: JsonWebKey; format: 'jwk' }) => KeyObject,
): KeyObject | undefined {
  const value: unknown = entry instanceof Secret ? entry.reveal() : entry;
  try {
    if (typeof value !== 'string') return create({ key: value as JsonWebKey, format: 'jwk' });
    const text = value.trim();
    if (text.startsWith('{')) return create({ key: JSON.parse(text) as JsonWebKey, format: 'jwk' });
    // A variable often holds its line breaks as two characters.
    return create(text.replaceAll('\\n', '\n'));
  } catch {
    // The error may quote the key.
    return undefined;
  }
}

function algorithmOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject) {
  if (type === 'rsa') return (details?.modulusLength ?? 0) >= MIN_RSA_BITS ? 'RS256' : undefined;
  return type === 'ed25519' ? 'EdDSA' : BY_CURVE[details?.namedCurve ?? ''];
}

function wrong(index: string, problem: string): OptionsError {
  return new OptionsError('AuthModule', `option 'jwt.keys${index}' ${problem}`, `jwt.keys${index}`);
}
