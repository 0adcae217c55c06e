import { Injectable } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { SingleUse } from '../second-factor/single-use.js';
import type { Visit } from '../sign-in/visit.js';
import { CEREMONY_MS } from './webauthn.js';

export type Ceremony = 'register' | 'sign-in' | 'second-factor';

interface Challenge {
  readonly challenge: string;
  /** Whom it was made for. Nobody is known yet at a sign-in. */
  readonly userId?: string;
  readonly userHandle?: string;
}

/** Keeps a challenge in the session, so that only the browser which asked can answer it, once. */
@Injectable()
export class Challenges {
  constructor(
    private readonly singleUse: SingleUse,
    private readonly clock: Clock,
  ) {}

  keep({ session }: Visit, ceremony: Ceremony, challenge: Challenge): Promise<void> {
    const json = JSON.stringify({ ...challenge, until: this.clock.now() + CEREMONY_MS });
    return session.write({ set: { [`passkey:${ceremony}`]: json } });
  }

  async take(
    { session }: Visit,
    ceremony: Ceremony,
    userId?: string,
  ): Promise<Challenge | undefined> {
    const json = await session.take(`passkey:${ceremony}`);
    if (json === undefined) return undefined;
    const kept = JSON.parse(json) as Challenge & { until: number };
    if (kept.until <= this.clock.now() || kept.userId !== userId) return undefined;
    // Overlapping requests can both read it from the session.
    return (await this.singleUse.claim(`passkey:${kept.challenge}`, CEREMONY_MS))
      ? kept
      : undefined;
  }
}
