import type * as Server from '@simplewebauthn/server';
import type * as Helpers from '@simplewebauthn/server/helpers';
import { loadPeer } from '#core';
import type { PasskeyAnswer } from './passkey-answer.js';
import type { PasskeyCreationOptions, PasskeyRequestOptions } from './browser-options.js';
import type { PasskeyRefusal } from './errors.js';
import type { PasskeyCredential } from './passkey.js';
import type { PasskeySettings } from './passkeys.settings.js';

/** How long the browser's dialog and our challenge last. WebAuthn recommends five minutes. */
export const CEREMONY_MS = 300_000;
/** EdDSA, ES256 and RS256, as COSE numbers them. */
const ALGORITHMS = [-8, -7, -257];
const TRANSPORTS = ['ble', 'hybrid', 'internal', 'nfc', 'smart-card', 'usb'];

type Registered = Omit<PasskeyCredential, 'userHandle'> & { counter: number };
type Asserted = { counter: number; isUserVerified: boolean };

/** WebAuthn's two ceremonies, by @simplewebauthn/server. It keeps no state. */
export class WebAuthn {
  private constructor(
    private readonly server: typeof Server,
    private readonly helpers: typeof Helpers,
    private readonly settings: PasskeySettings,
  ) {}

  static async load(settings: PasskeySettings): Promise<WebAuthn> {
    return loadPeer("AuthModule's 'passkeys'", ['@simplewebauthn/server'], async () => {
      const server = await import('@simplewebauthn/server');
      return new WebAuthn(server, await import('@simplewebauthn/server/helpers'), settings);
    });
  }

  creationOptions(
    user: { handle: string; name: string; displayName: string },
    known: readonly PasskeyCredential[],
  ): Promise<PasskeyCreationOptions> {
    return this.server.generateRegistrationOptions({
      rpID: this.settings.rpId,
      rpName: this.settings.rpName,
      userID: bytesOf(user.handle),
      userName: user.name,
      userDisplayName: user.displayName,
      excludeCredentials: known.map(descriptorOf),
      // Not required, so that a plain security key can still be a second factor.
      authenticatorSelection: { residentKey: 'preferred', userVerification: 'preferred' },
      supportedAlgorithmIDs: ALGORITHMS,
      timeout: CEREMONY_MS,
    });
  }

  /** Without `allowed`, the browser offers any of the site's passkeys and must verify its user. */
  requestOptions(allowed?: readonly PasskeyCredential[]): Promise<PasskeyRequestOptions> {
    return this.server.generateAuthenticationOptions({
      rpID: this.settings.rpId,
      allowCredentials: allowed?.map(descriptorOf),
      userVerification: allowed ? 'discouraged' : 'required',
      timeout: CEREMONY_MS,
    });
  }

  verifyCreation(answer: PasskeyAnswer, challenge: string): Promise<Registered | PasskeyRefusal> {
    return this.#verify(answer, challenge, async (expected) => {
      const response = answer as unknown as Server.RegistrationResponseJSON;
      if (this.#hasCertificates(response)) return 'invalid';
      const options = { ...expected, response, supportedAlgorithmIDs: ALGORITHMS };
      const { registrationInfo: info } = await this.server.verifyRegistrationResponse(options);
      if (info?.credential.id !== answer.id) return 'invalid';
      const { id, publicKey, counter, transports } = info.credential;
      return {
        id,
        counter,
        publicKey: Buffer.from(publicKey).toString('base64url'),
        transports: TRANSPORTS.filter((it) => Array.isArray(transports) && transports.includes(it)),
        isSynced: info.credentialDeviceType === 'multiDevice',
        isUserVerified: info.userVerified,
      };
    });
  }

  verifyAssertion(
    answer: PasskeyAnswer,
    challenge: string,
    { id, publicKey }: PasskeyCredential,
  ): Promise<Asserted | PasskeyRefusal> {
    return this.#verify(answer, challenge, async (expected) => {
      const { verified, authenticationInfo: info } = await this.server.verifyAuthenticationResponse(
        {
          ...expected,
          response: answer as unknown as Server.AuthenticationResponseJSON,
          // The store compares the counter, in one atomic step and only for a true signature.
          credential: { id, publicKey: bytesOf(publicKey), counter: 0 },
        },
      );
      return verified ? { counter: info.newCounter, isUserVerified: info.userVerified } : 'invalid';
    });
  }

  async #verify<T>(
    answer: PasskeyAnswer,
    expectedChallenge: string,
    verify: (expected: Expected) => Promise<T | PasskeyRefusal>,
  ): Promise<T | PasskeyRefusal> {
    try {
      const client = this.helpers.decodeClientDataJSON(answer.response.clientDataJSON as string);
      if (client.challenge !== expectedChallenge) return 'challenge';
      if (client.crossOrigin || !this.settings.allows(client.origin)) return 'origin';
      const expected = { expectedOrigin: client.origin, expectedRPID: this.settings.rpId };
      return await verify({ ...expected, expectedChallenge, requireUserVerification: false });
    } catch {
      // The package throws for every flaw of an answer.
      return 'invalid';
    }
  }

  /** We ask for no attestation. Checking a certificate could fetch an address that the client chose. */
  #hasCertificates({ response }: Server.RegistrationResponseJSON): boolean {
    const attestation = this.helpers.decodeAttestationObject(bytesOf(response.attestationObject));
    const format = attestation.get('fmt');
    if (format === 'none') return false;
    return format !== 'packed' || attestation.get('attStmt').get('x5c') !== undefined;
  }
}

interface Expected {
  expectedChallenge: string;
  expectedOrigin: string;
  expectedRPID: string;
  requireUserVerification: false;
}

function bytesOf(base64url: string): Uint8Array<ArrayBuffer> {
  return new Uint8Array(Buffer.from(base64url, 'base64url'));
}

function descriptorOf({ id, transports }: PasskeyCredential) {
  return { id, transports: [...transports] };
}
