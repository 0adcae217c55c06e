import type { OptionReader } from '#core';
import type { OAuthOptions, OidcProviderOptions } from '../oidc.options.js';

export interface Preset {
  readonly issuer: string;
  readonly scopes?: readonly string[];
  readonly oauth?: OAuthOptions;
  /** The claim that says whether the address is verified. Default: `email_verified`. */
  readonly verifiedClaim?: string;
}

const GITHUB: Preset = {
  issuer: 'https://github.com/login/oauth',
  scopes: ['user:email'],
  oauth: {
    authorizationEndpoint: 'https://github.com/login/oauth/authorize',
    tokenEndpoint: 'https://github.com/login/oauth/access_token',
    async profile(get) {
      const user = await get<{ id?: number; login?: string; name?: string | null }>(
        'https://api.github.com/user',
      );
      // Refused without the scope `user:email`, or the same permission of a GitHub App.
      const emails = await get<{ email: string; primary: boolean; verified: boolean }[]>(
        'https://api.github.com/user/emails',
      ).catch((error: unknown) => {
        if (error instanceof RefusedCall) return [];
        throw error;
      });
      const { email, verified } = emails.find(({ primary }) => primary) ?? {};
      const subject = String(user.id ?? '');
      return {
        subject,
        email,
        emailVerified: verified,
        name: user.name ?? user.login,
        claims: user,
      };
    },
  },
};

/** A provider's API has answered a call with a status from 300 to 499. */
export class RefusedCall extends Error {}

export function readPreset(read: OptionReader<OidcProviderOptions>): Preset | undefined {
  const preset = read.oneOf('preset', ['google', 'microsoft', 'github']);
  const tenant = read.parse('tenant', "a tenant's id or name", (value) =>
    typeof value === 'string' && /^\w[\w.-]*$/.test(value) ? value : undefined,
  );
  if (preset !== 'microsoft') {
    if (tenant) read.fail('tenant', "belongs to the preset 'microsoft'.");
    return preset && (preset === 'github' ? GITHUB : { issuer: 'https://accounts.google.com' });
  }
  if (!tenant) {
    read.fail('tenant', "is missing. Set your tenant's id, or 'common' to let every account in.");
  }
  // A tenant's admin can put any address into `email`.
  return { issuer: `https://login.microsoftonline.com/${tenant}/v2.0`, verifiedClaim: 'xms_edov' };
}
