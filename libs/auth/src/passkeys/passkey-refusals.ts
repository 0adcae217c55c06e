import { Injectable, Logger } from '@nestjs/common';
import { Announcer } from '../sign-in/announcer.js';
import type { Visit } from '../sign-in/visit.js';
import { InvalidPasskeyError, type PasskeyRefusal } from './errors.js';
import { PasskeyRefusedEvent } from './events.js';

/** Tells the app why an answer was refused, since the client is not told. */
@Injectable()
export class PasskeyRefusals {
  #hasWarned = false;

  constructor(private readonly announcer: Announcer) {}

  async toError(
    visit: Visit,
    reason: PasskeyRefusal,
    userId: string | undefined,
    kind?: 'invalid',
  ): Promise<InvalidPasskeyError> {
    if (reason === 'origin' && !this.#hasWarned) {
      this.#hasWarned = true;
      new Logger('Passkeys').warn(
        "A passkey was refused because its page is in another site's frame, or its origin is " +
          "not in AuthModule's 'passkeys.origins'. If the page is yours, add its origin there.",
      );
    }
    const event = new PasskeyRefusedEvent(reason, userId, visit.address);
    await this.announcer.announce('passkey-refused', event);
    return new InvalidPasskeyError(reason, kind);
  }
}
