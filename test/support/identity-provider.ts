import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { jest } from '@jest/globals';

export const CLIENT = { clientId: 'rookery-app', clientSecret: 'a secret: of/the+client' };

const FORM = `<!doctype html><title>Provider</title><form method="post">
  <input name="login" aria-label="Login"><button>Allow</button>
  <button name="deny" value="1">Deny</button></form>`;

/** Serves `handle` on a free loopback port. */
export async function serve(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, close };
}

/**
 * oidc-provider on loopback, with one client. `people` maps a login to its claims. Its own login
 * pages would load fonts from the internet, so it has a bare form.
 */
export async function startIdentityProvider(redirectUris, people, configuration = {}) {
  // It warns of its memory store, and of Node 20.
  const warnings = jest.spyOn(console, 'warn').mockImplementation(() => undefined);
  const { default: Provider } = await import('oidc-provider');
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const server = await serve((request, response) =>
    request.url.startsWith('/interaction/')
      ? interact(request, response)
      : handle(request, response),
  );
  const hour = () => 3600;
  const provider = new Provider(server.url, {
    clients: [
      {
        client_id: CLIENT.clientId,
        client_secret: CLIENT.clientSecret,
        redirect_uris: redirectUris,
      },
    ],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: [randomUUID()] },
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    pkce: { required: () => true },
    ttl: { Interaction: hour, Session: hour, Grant: hour, AccessToken: hour, IdToken: hour },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
    renderError: (context, { error }) => void (context.body = error),
    ...configuration,
    features: { devInteractions: { enabled: false }, ...configuration.features },
  });
  const handle = provider.callback();
  warnings.mockRestore();

  async function interact(request, response) {
    if (request.method === 'GET') return response.setHeader('content-type', 'text/html').end(FORM);
    const form = new URLSearchParams(await text(request));
    if (form.has('deny'))
      return provider.interactionFinished(request, response, { error: 'access_denied' });
    const { params } = await provider.interactionDetails(request, response);
    const accountId = form.get('login');
    const grant = new provider.Grant({ accountId, clientId: CLIENT.clientId });
    grant.addOIDCScope(params.scope);
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    return provider.interactionFinished(request, response, result);
  }

  /** Fills the form as a new browser would, and gives the address to which it is sent back. */
  async function answer(address, fields) {
    const cookies = new Map();
    while (address.startsWith(`${server.url}/`)) {
      const isForm = address.includes('/interaction/');
      const response = await fetch(address, {
        redirect: 'manual',
        headers: { cookie: [...cookies].map((pair) => pair.join('=')).join('; ') },
        ...(isForm && { method: 'POST', body: new URLSearchParams(fields) }),
      });
      const body = await response.text();
      if (!response.headers.has('location')) throw new Error(`The provider says: ${body}`);
      for (const line of response.headers.getSetCookie()) cookies.set(...line.split(/[=;]/, 2));
      address = new URL(response.headers.get('location'), address).href;
    }
    return new URL(address);
  }

  return { ...server, provider, answer };
}
