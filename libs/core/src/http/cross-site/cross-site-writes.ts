import type { IncomingMessage } from 'node:http';
import { Injectable, Logger } from '@nestjs/common';
import { Clock } from '../../time/clock.js';
import { showValue } from '../../values/show-value.js';
import { pathOf, targetOf } from '../request/request-target.js';
import { AppCors } from './app-cors.js';

const MAX_LOGGED_ORIGINS = 20;
const LOG_WINDOW_MS = 60_000;

/** What auth's and the kernel's checks of cross-site writes have in common. */
@Injectable()
export class CrossSiteWrites {
  /** Those of the kernel's check, which sockets go by when auth has no list of its own. */
  trustedOrigins: ReadonlySet<string> = new Set();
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

  /**
   * Whether a write that its check would refuse may pass. `option` is where that check lists the
   * origins that it trusts. A refusal is logged, and gets the app's CORS headers.
   */
  admit(request: IncomingMessage, option: string): boolean {
    const { authorization = '', cookie, origin } = request.headers;
    // A browser never adds a bearer token by itself, as it does cookies and Basic credentials.
    if (!cookie && this.tokenHeader.test(authorization)) return true;
    if (this.cors.names(origin, Boolean(cookie || authorization))) return true;
    this.#refused.add(request);
    this.#log(request, option);
    return false;
  }

  wasRefused(request: IncomingMessage): boolean {
    return this.#refused.has(request);
  }

  // Anyone can send these, so they must not fill the log.
  #log(request: IncomingMessage, option: string): void {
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
        `'credentials: true', or list it in ${option}.`,
    );
  }
}
