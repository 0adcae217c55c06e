import { Injectable } from '@nestjs/common';
import { Runtime } from '#core';
import { Announcer } from '../sign-in/announcer.js';
import { Authenticator } from '../sign-in/authenticator.js';
import { Visits } from '../sign-in/visits.js';
import type { User } from '../users/user.js';
import { AccessRefusedEvent } from './events.js';
import { PolicyInquiry } from './policy-inquiry.js';

/** Joins a policy to the app: who is asking, and who hears of a refusal. */
@Injectable()
export class PolicyGate {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly visits: Visits,
    private readonly announcer: Announcer,
    private readonly runtime: Runtime,
  ) {}

  /** For the current user, unless `named` says whom. */
  checks(policy: object, named?: { user: User | undefined }): PolicyInquiry {
    return new PolicyInquiry(policy, {
      user: () => (named ? named.user : this.authenticator.getUser()),
      refused: (action, user, isHidden) => {
        const { name } = policy.constructor;
        const address = this.visits.current()?.address;
        this.#announce(new AccessRefusedEvent(name, action, user?.id, isHidden, address));
      },
    });
  }

  // Not awaited, or slow listeners would tell a hidden record from a missing one. Outside the unit
  // of work, which the refusal is about to roll back.
  #announce(event: AccessRefusedEvent): void {
    const { shutdown, unitOfWork } = this.runtime;
    void shutdown.track(unitOfWork.outside(() => this.announcer.announce('access-refused', event)));
  }
}
