import { LRUCache } from 'lru-cache';
import { RookeryError, type Clock } from 'nestjs-rookery/core';
import { MAX_TOKEN_LENGTH, type Issuer, type Jose, type VerifiedToken } from './issuer.js';

const MAX_REMEMBERED = 10_000;
const MAX_REMEMBERED_LENGTH = 8 * 1024 ** 2;
const COMPACT = /^[\w-]+\.[\w-]+\.[\w-]+$/;

/**
 * Hands a token to the issuer that it names, and remembers the good ones: a client sends the same
 * token for minutes, and its signature costs more than the rest of a request.
 */
export class AccessTokens {
  readonly #verified = new LRUCache<string, VerifiedToken>({
    max: MAX_REMEMBERED,
    maxSize: MAX_REMEMBERED_LENGTH,
    sizeCalculation: (_verified, token) => token.length,
  });

  constructor(
    private readonly issuers: ReadonlyMap<string | undefined, Issuer>,
    private readonly jose: Jose,
    private readonly clock: Clock,
  ) {}

  /** It makes no promise for a token that it knows. */
  verify(token: string): VerifiedToken | Promise<VerifiedToken | undefined> {
    const known = this.#verified.get(token);
    return known && this.clock.now() < known.until ? known : this.#verifyAnew(token);
  }

  async #verifyAnew(token: string): Promise<VerifiedToken | undefined> {
    if (token.length > MAX_TOKEN_LENGTH || !COMPACT.test(token)) return undefined;
    try {
      const verified = await this.issuers.get(this.jose.decodeJwt(token).iss)?.verify(token);
      if (verified) this.#verified.set(token, verified);
      return verified;
    } catch (error) {
      // Ours tell of an outage. Whatever else goes wrong is the token's fault, or its key's.
      if (error instanceof RookeryError) throw error;
      return undefined;
    }
  }
}
