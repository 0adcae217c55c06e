import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { digest } from '../../opaque-token.js';

/** The prefix lets a secret scanner know a leaked token, and names its format. */
const SHAPE = /^rkr1_([\w-]{22})([\w-]{43})([\w-]{22})$/;

/**
 * A family's key, a secret of 256 bits, and a tag. The tag shows that the family once issued this
 * token, so one row can tell each of its old tokens from a made-up one (RFC 9700, 4.14.2).
 */
export class RefreshToken {
  readonly #secret: string;
  readonly #tag: string;

  private constructor(
    readonly familyKey: string,
    secret: string,
    tag: string,
  ) {
    this.#secret = secret;
    this.#tag = tag;
  }

  /** `given` comes from a request, so it may be anything. */
  static parse(given: unknown): RefreshToken | undefined {
    const [, key, secret, tag] = (typeof given === 'string' && SHAPE.exec(given)) || [];
    return key && secret && tag ? new RefreshToken(key, secret, tag) : undefined;
  }

  static first(tagKey: string): RefreshToken {
    const secret = randomBytes(32).toString('base64url');
    return new RefreshToken(randomBytes(16).toString('base64url'), secret, tagOf(secret, tagKey));
  }

  static isFamilyKey(given: unknown): given is string {
    return typeof given === 'string' && /^[\w-]{22}$/.test(given);
  }

  get hash(): string {
    return digest(this.#secret);
  }

  /**
   * It takes both this token and the random `salt`, which only the store has. So a second tab can be
   * given the same successor, although the store holds only its hash.
   */
  successor(salt: string, tagKey: string): RefreshToken {
    const secret = createHmac('sha256', salt).update(this.#secret).digest('base64url');
    return new RefreshToken(this.familyKey, secret, tagOf(secret, tagKey));
  }

  isTaggedWith(tagKey: string): boolean {
    return timingSafeEqual(Buffer.from(this.#tag), Buffer.from(tagOf(this.#secret, tagKey)));
  }

  reveal(): string {
    return `rkr1_${this.familyKey}${this.#secret}${this.#tag}`;
  }
}

function tagOf(secret: string, tagKey: string): string {
  return createHmac('sha256', tagKey).update(secret).digest().toString('base64url', 0, 16);
}
