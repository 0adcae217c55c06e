import type { IncomingMessage } from 'node:http';
import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../time/clock.js';
import { showValue } from '../../values/show-value.js';
import { pathOf, targetOf } from '../request/request-target.js';
import { AppCors } from './app-cors.js';

export const AUTH_ORIGINS_OPTION = "AuthModule's 'csrf.trustedOrigins'";

const MAX_LOGGED_ORIGINS = 20;
const LOG_WINDOW_MS = 60_000;

/** The settings of the one check of cross-site writes that an app has. */
interface CrossSiteCheck {
  /** Where the app lists the origins that it trusts, for the log. */
  readonly option: string;
  readonly trustedOrigins: ReadonlySet<string>;
}

/**
 * The one home of the cross-site settings. AuthModule makes the check, or else the kernel, and sockets
 * go by the same list. A second check would refuse the origins that the first one trusts.
 */
@Injectable()
export class CrossSiteWrites {
  /** Undefined while nothing checks writes. */
  check: CrossSiteCheck | undefined;
  /** How an `Authorization` header with a token starts. Auth adds the scheme of its JWTs. */
  tokenHeader = /^Bearer +\S/i;
  readonly #logger = new Logger('CrossSiteWrites');
  readonly #refused = new WeakSet<IncomingMessage>();
  readonly #logged = new Set<string | undefined>();
  #windowEnd = 0;

  constructor(
    private readonly cors: AppCors,
    private readonly clock: Clock,
  ) {}

  /** Whether a cross-site request may pass. A refusal is logged, and gets the app's CORS headers. */
  admit(request: IncomingMessage): boolean {
    const { authorization = '', cookie, origin } = request.headers;
    if (origin !== undefined && this.check?.trustedOrigins.has(origin)) return true;
    // A browser never adds a bearer token by itself, as it does cookies and Basic credentials.
    if (!cookie && this.tokenHeader.test(authorization)) return true;
    if (this.cors.names(origin, Boolean(cookie || authorization))) return true;
    this.#refused.add(request);
    this.#log(request);
    return false;
  }

  wasRefused(request: IncomingMessage): boolean {
    return this.#refused.has(request);
  }

  // Anyone can send these, so they must not fill the log.
  #log(request: IncomingMessage): void {
    const { origin } = request.headers;
    const now = this.clock.now();
    if (now >= this.#windowEnd) {
      this.#logged.clear();
      this.#windowEnd = now + LOG_WINDOW_MS;
    }
    if (this.#logged.has(origin) || this.#logged.size >= MAX_LOGGED_ORIGINS) return;
    this.#logged.add(origin);
    const route = `${request.method ?? ''} ${showValue(pathOf(targetOf(request)))}`;
    this.#logger.warn(
      `Refused a cross-site ${route} from ${origin ? showValue(origin) : 'an unknown origin'}. ` +
        "If that is your front end, spell it out in the CORS option 'origin' and set " +
        `'credentials: true', or list it in ${this.check?.option ?? AUTH_ORIGINS_OPTION}.`,
    );
  }
}
