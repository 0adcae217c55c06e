import { Injectable } from '@nestjs/common';
import { RequestContext, UnitOfWork, type Duration } from 'nestjs-rookery/core';
import { OptionReader, pathOf, targetOf } from '#core';
import { AuthError, AuthUsageError } from '../errors.js';
import { Announcer } from '../sign-in/announcer.js';
import { Authenticator } from '../sign-in/authenticator.js';
import { Visits } from '../sign-in/visits.js';
import type { User } from '../users/user.js';
import { IdentityRefusedError, OidcLoginFailedError } from './errors.js';
import { OidcLoginFailedEvent } from './events.js';
import { IdentityUsers } from './identity-users.js';
import { LinkedIdentities } from './linked-identities.js';
import type { OidcProfile, OidcTokens } from './oidc-profile.js';
import { PendingFlows } from './pending-flows.js';
import type { IdentityProvider } from './providers/identity-provider.js';
import { readParameters } from './providers/provider.settings.js';
import { IdentityProviders } from './providers/identity-providers.js';

export interface OidcStartOptions {
  /** Links the identity to the signed-in user, in place of signing in with it. Default: false. */
  link?: boolean;
  /** As for `Authenticator.login`. Default: false. */
  remember?: boolean;
  /** Makes the provider ask for the credentials again if it last did longer ago. Default: any age. */
  maxAge?: Duration;
  /** More parameters for this authorization request, such as `login_hint`. Default: none. */
  parameters?: Readonly<Record<string, string>>;
}

export interface OidcFinishOptions {
  /**
   * Stores a new user for an identity that has none, or gives `undefined` to refuse. It shares a
   * unit of work with the link. Default: such an identity is refused.
   */
  register?: (profile: OidcProfile) => Promise<Pick<User, 'id'> | undefined>;
  /** Asked at every login and link, such as for a group that the person must be in. Default: all. */
  accept?: (profile: OidcProfile) => boolean | Promise<boolean>;
}

export interface OidcResult<AppUser extends User = User> {
  /** After `'login'` and `'register'`, the user has a session. */
  readonly action: 'login' | 'register' | 'link';
  readonly user: AppUser;
  readonly profile: OidcProfile;
  readonly tokens: OidcTokens;
}

/** Signs users in at an outside provider. Inject it as `OidcLogin<YourUser>`. */
@Injectable()
export class OidcLogin<AppUser extends User = User> {
  /** @internal */
  constructor(
    private readonly all: IdentityProviders,
    private readonly flows: PendingFlows,
    private readonly identities: LinkedIdentities,
    private readonly users: IdentityUsers,
    private readonly auth: Authenticator,
    private readonly visits: Visits,
    private readonly announcer: Announcer,
    private readonly context: RequestContext,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  /** The names of the configured providers. */
  get providers(): readonly string[] {
    return this.all.names;
  }

  /** Gives the address at the provider to which you redirect the browser. */
  async start(name: string, options: OidcStartOptions = {}): Promise<string> {
    const read = new OptionReader('OidcLogin.start', options, [
      'link',
      'remember',
      'maxAge',
      'parameters',
    ]);
    const [maxAgeMs, parameters] = [
      read.duration('maxAge'),
      readParameters(read.child('parameters')),
    ];
    const { visit } = this.#request('start');
    const provider = await this.all.get(name);
    const flow = this.flows.create({
      provider: name,
      remember: read.boolean('remember'),
      maxAge: maxAgeMs && Math.floor(maxAgeMs / 1000),
      link: read.boolean('link') ? await this.users.linkerOf(visit) : undefined,
    });
    const url = await provider.authorizationUrl(flow, parameters);
    this.flows.keep(flow);
    return url;
  }

  /**
   * Call it in the route at the provider's `redirectUri`. It signs the user in, or links the
   * identity. Throws `SecondFactorRequiredError` if a second step must follow.
   */
  async finish(name: string, options: OidcFinishOptions = {}): Promise<OidcResult<AppUser>> {
    new OptionReader('OidcLogin.finish', options, ['register', 'accept']).function('register');
    const provider = await this.all.get(name);
    const { remember, ...result } = await this.#identify(name, provider, options).catch(
      async (error: unknown) => {
        if (error instanceof AuthError) await this.#announceFailure(name, error);
        throw error;
      },
    );
    if (result.action !== 'link') await this.auth.login(result.user, { remember });
    return result as OidcResult<AppUser>;
  }

  async #identify(
    name: string,
    provider: IdentityProvider,
    { register, accept }: OidcFinishOptions,
  ) {
    const { visit, query } = this.#request('finish');
    const flow = this.flows.take(new URLSearchParams(query).get('state'));
    // At another provider's callback, the code would go to the wrong token endpoint.
    if (flow?.provider !== name) throw new OidcLoginFailedError();
    const linker = flow.link && (await this.users.stillSignedIn(visit, flow.link));
    if (flow.link && !linker) throw new OidcLoginFailedError();

    const { profile, tokens } = await provider.redeem(flow, query);
    if (accept && !(await accept(profile))) throw new IdentityRefusedError();
    const found = { profile, tokens, remember: flow.remember };
    if (!flow.link || !linker)
      return { ...found, ...(await this.users.findOrRegister(profile, register)) };
    await this.identities.link({ id: flow.link.userId }, profile);
    return { ...found, user: linker, action: 'link' as const };
  }

  // Outside the unit of work, which the error rolls back.
  #announceFailure(provider: string, { code }: AuthError): Promise<void> {
    const event = new OidcLoginFailedEvent(provider, code, this.visits.current()?.address);
    return this.unitOfWork.outside(() => this.announcer.announce('oidc-login-failed', event));
  }

  #request(method: string) {
    const [{ http }, visit] = [this.context, this.visits.current()];
    if (!http || !visit?.canSignIn)
      throw new AuthUsageError(`OidcLogin.${method}() works only inside an HTTP request.`);
    // The callback's address holds the code, and both answers hold this browser's secrets.
    http.response.setHeader('Cache-Control', 'no-store');
    if (method === 'finish') http.response.setHeader('Referrer-Policy', 'no-referrer');
    const target = targetOf(http.request);
    return { visit, query: target.slice(pathOf(target).length) };
  }
}
