// The parts of WebAuthn's JSON types that are always sent. Ours, so that they compile without the peer.

/** Send it to the browser as it is, for `PublicKeyCredential.parseCreationOptionsFromJSON()`. */
export interface PasskeyCreationOptions {
  challenge: string;
  rp: { id?: string; name: string };
  user: { id: string; name: string; displayName: string };
  pubKeyCredParams: { type: 'public-key'; alg: number }[];
}

/** Send it to the browser as it is, for `PublicKeyCredential.parseRequestOptionsFromJSON()`. */
export interface PasskeyRequestOptions {
  challenge: string;
  rpId?: string;
}
