import { channel } from 'node:diagnostics_channel';
import type { AuthEvent } from './events.js';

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

export const diagnostics = channel('rookery:auth');
