import { IdentityUsers } from './identity-users.js';
import { LinkedIdentities } from './linked-identities.js';
import { OidcLogin } from './oidc-login.js';
import { PendingFlows } from './pending-flows.js';
import { IdentityProviders } from './providers/identity-providers.js';

export const oidcServices = [LinkedIdentities, OidcLogin];
export const oidcProviders = [IdentityUsers, PendingFlows, IdentityProviders];
