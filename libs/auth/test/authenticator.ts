import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

const [PRESENT, VERIFIED, CAN_SYNC, ATTESTED] = [0x01, 0x04, 0x08, 0x40];
const sha256 = (data) => createHash('sha256').update(data).digest();
const text = (bytes) => Buffer.from(bytes).toString('base64url');
const bytes = (base64url) => new Uint8Array(Buffer.from(base64url, 'base64url'));

/** One ES256 passkey and its browser, for the answers that Chromium would never give. */
export class SoftwareKey {
  id = text(randomBytes(32));
  keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  counter = 0;

  /** `traits` hold for each answer; an answer's own `given` win over them. */
  constructor(private readonly traits = {}) {}

  create(options, given = {}) {
    const { fmt = 'none', attStmt = [] } = given;
    const { x, y } = this.keys.publicKey.export({ format: 'jwk' });
    const cose = isoCBOR.encode(
      new Map([
        [1, 2],
        [3, -7],
        [-1, 1],
        [-2, bytes(x)],
        [-3, bytes(y)],
      ]),
    );
    const id = bytes(this.id);
    const length = Buffer.from([id.length >> 8, id.length & 255]);
    const head = this.#authenticatorData(options.rp.id, ATTESTED, given);
    const authData = new Uint8Array(Buffer.concat([head, Buffer.alloc(16), length, id, cose]));
    const attestation = new Map([
      ['fmt', fmt],
      ['attStmt', new Map(attStmt)],
      ['authData', authData],
    ]);
    this.userHandle = options.user.id;
    return this.#answer({
      clientDataJSON: text(clientData('webauthn.create', options, given)),
      attestationObject: text(isoCBOR.encode(attestation)),
      transports: ['usb', 'pigeon'],
    });
  }

  get(options, given = {}) {
    if (!this.traits.isSynced) this.counter++;
    const client = clientData('webauthn.get', options, given);
    const data = this.#authenticatorData(options.rpId, 0, given);
    const key = given.privateKey ?? this.keys.privateKey;
    return this.#answer({
      clientDataJSON: text(client),
      authenticatorData: text(data),
      signature: text(sign('sha256', Buffer.concat([data, sha256(client)]), key)),
      userHandle: 'userHandle' in given ? given.userHandle : this.userHandle,
    });
  }

  #answer(response) {
    return { id: this.id, rawId: this.id, type: 'public-key', response };
  }

  #authenticatorData(rpId, extra, given) {
    const { isPresent = true, isVerified = true, isSynced = false } = { ...this.traits, ...given };
    const data = Buffer.concat([sha256(given.rpId ?? rpId), Buffer.alloc(5)]);
    data[32] = extra | (isPresent && PRESENT) | (isVerified && VERIFIED) | (isSynced && CAN_SYNC);
    data.writeUInt32BE(given.counter ?? this.counter, 33);
    return data;
  }
}

function clientData(type, { challenge }, { client }) {
  return Buffer.from(
    JSON.stringify({ type, challenge, origin: 'http://localhost:3000', ...client }),
  );
}
