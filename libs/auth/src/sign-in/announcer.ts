import { channel } from 'node:diagnostics_channel';
import { Injectable } from '@nestjs/common';
import { EventBus } from 'nestjs-rookery/core';
import type { AuthEvent } from '../events.js';

/** What the `rookery:auth` diagnostics channel carries. */
export interface AuthDiagnostic {
  readonly type:
    | 'login'
    | 'login-failed'
    | 'logout'
    | 'tokens-refreshed'
    | 'refresh-token-reused'
    | 'identity-linked'
    | 'identity-unlinked'
    | 'oidc-login-failed'
    | 'password-changed'
    | 'second-factor-required'
    | 'second-factor-failed'
    | 'second-factor-changed'
    | 'recovery-code-used'
    | 'passkey-refused'
    | 'access-refused';
  readonly event: AuthEvent;
}

const diagnostics = channel('rookery:auth');

/** Tells listeners and the diagnostics channel. */
@Injectable()
export class Announcer {
  constructor(private readonly events: EventBus) {}

  announce(type: AuthDiagnostic['type'], event: AuthEvent): Promise<void> {
    if (diagnostics.hasSubscribers) diagnostics.publish({ type, event } satisfies AuthDiagnostic);
    return this.events.emit(event);
  }
}
