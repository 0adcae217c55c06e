import { createHmac, timingSafeEqual } from 'node:crypto';
import { posix } from 'node:path';
import { OptionsError, parseDuration, type Secret } from 'nestjs-rookery/core';
import { deriveKey, type Runtime } from '#core';
import { FileUsageError, InvalidLinkError } from '../errors.js';
import type { FileOptions } from '../file.options.js';
import { fileOptionReader } from '../file.settings.js';
import { contentDisposition, isPassive } from '../serving/file-headers.js';
import type { Disk } from './disk.js';
import { typeOfPath } from './file-content.js';
import type { SignedUrlOptions } from './storage.types.js';

const VERSION = 'v1';
/** The longest that S3 allows. Other disks keep to it, so that moving to S3 breaks nothing. */
const MAX_LIFETIME_MS = 7 * 86_400_000;

/** What a link lets its holder fetch. */
export interface LinkGrant {
  readonly disk: string;
  readonly path: string;
  readonly expiresAt: number;
  /** The name to save the file under; without one it is shown. */
  readonly saveAs?: string;
}

/** Makes expiring URLs, and checks those that the app answers itself. */
export class SignedLinks {
  readonly route: string;
  readonly #baseUrl: string;
  readonly #secret: Secret | undefined;
  readonly #runtime: Runtime;
  #key: Buffer | undefined;

  constructor(options: FileOptions, runtime: Runtime) {
    const read = fileOptionReader(options).child('signedUrls', ['route', 'baseUrl', 'secret']);
    this.route =
      read.parse('route', "a path such as '/_files'", (value) =>
        typeof value === 'string' && /^(\/[\w.~-]+)+$/.test(value) ? value : undefined,
      ) ?? '/_files';
    const base = read.url('baseUrl', ['http:', 'https:'])?.href;
    this.#baseUrl = (base ?? runtime.environment.variable('APP_URL') ?? '').replace(/\/$/, '');
    this.#secret = read.secret('secret');
    if (this.#secret && this.#secret.reveal().length < 32) {
      read.fail('secret', 'must have 32 or more random characters.');
    }
    this.#runtime = runtime;
  }

  async create(disk: Disk, path: string, options: SignedUrlOptions): Promise<string> {
    const { expiresIn = '15m', download = false } = options;
    const lifeMs = parseDuration(expiresIn);
    if (lifeMs < 1000 || lifeMs > MAX_LIFETIME_MS) {
      throw new FileUsageError(`expiresIn must be from '1s' to '7d', but is '${expiresIn}'.`);
    }
    const now = this.#runtime.clock.now();
    const name = typeof download === 'string' ? download : posix.basename(path);
    const contentType = typeOfPath(path);
    // A driver's server sends no sandbox header, so what could run script is never shown there.
    const show = download === false && (isPassive(contentType) || contentType === 'text/plain');
    const own = await disk.signedUrl(path, {
      signedAt: new Date(now),
      expiresInSeconds: Math.floor(lifeMs / 1000),
      contentType,
      contentDisposition: contentDisposition(show ? 'inline' : 'attachment', name),
    });
    if (own !== undefined) return own;

    const saveAs = download === false ? undefined : name;
    const grant: LinkGrant = { disk: disk.name, path, expiresAt: now + lifeMs, saveAs };
    const signed = `${VERSION}.${Buffer.from(JSON.stringify(grant)).toString('base64url')}`;
    return `${this.#baseUrl}${this.route}?token=${signed}.${this.#sign(signed)}`;
  }

  /** Throws `InvalidLinkError` unless the token is ours and still good. */
  verify(token: string): LinkGrant {
    const [version, payload = '', signature = '', ...rest] = token.split('.');
    if (version === VERSION && rest.length === 0 && this.#isOurs(payload, signature)) {
      const grant = JSON.parse(Buffer.from(payload, 'base64url').toString()) as LinkGrant;
      if (this.#runtime.clock.now() < grant.expiresAt) return grant;
    }
    throw new InvalidLinkError();
  }

  #isOurs(payload: string, signature: string): boolean {
    try {
      const expected = Buffer.from(this.#sign(`${VERSION}.${payload}`));
      const given = Buffer.from(signature);
      return given.length === expected.length && timingSafeEqual(given, expected);
    } catch (error) {
      // An app without a secret has signed nothing.
      if (error instanceof OptionsError) return false;
      throw error;
    }
  }

  #sign(text: string): string {
    this.#key ??= deriveKey(this.#secret ?? this.#runtime.environment.appSecret(), 'file links');
    return createHmac('sha256', this.#key).update(text).digest('base64url');
  }
}
