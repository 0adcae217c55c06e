import { Controller, Get, Inject, Param } from '@nestjs/common';
import { LinkedIdentities, OidcLogin } from 'nestjs-rookery/auth';
import { startJwtSite } from './jwt-site.js';

const HOOKS = Symbol('hooks');

/** No test goes there: it takes the path and the query to the site's real port. */
export const callbackOf = (name) => `https://site.example/oidc/${name}/callback`;

@Controller('oidc')
class OidcController {
  constructor(
    private readonly oidc: OidcLogin,
    @Inject(HOOKS) private readonly hooks,
  ) {}

  @Get(':name/callback')
  async callback(@Param('name') name) {
    const { user, ...result } = await this.oidc.finish(name, this.hooks);
    return { userId: user.id, ...result };
  }
}

/** The small site with outside logins. `hooks` are the options of `finish`, and register anybody. */
export async function startOidcSite(providers, options = {}) {
  const hooks = {
    async register({ subject, email }) {
      const id = `new-${subject}`;
      site.accounts.rows.set(id, { id, identifier: email ?? id, roles: [], passwordHash: null });
      return { id };
    },
  };
  const named = Object.entries(providers).map(([name, it]) => [
    name,
    { redirectUri: callbackOf(name), ...it },
  ]);
  const site = await startJwtSite({
    ...options,
    auth: { oidc: { providers: Object.fromEntries(named) }, ...options.auth },
    controllers: [OidcController],
    providers: [{ provide: HOOKS, useValue: hooks }],
  });
  const start = (visitor, name, given) =>
    site.request(visitor, () => site.resolve(OidcLogin).start(name, given));
  return Object.assign(site, {
    hooks,
    identities: site.resolve(LinkedIdentities),
    start,
    begin: (visitor, name, given) => start(visitor, name, given).expectStatus(200).json('result'),
    back: (visitor, { pathname, search }) => visitor.get(pathname + search),
  });
}
