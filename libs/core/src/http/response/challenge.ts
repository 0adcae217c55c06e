import type { ServerResponse } from 'node:http';

/** No scheme is registered for signing in with a cookie. Browsers open no dialog for this one. */
export const SESSION_CHALLENGE = 'Session';

/** HTTP asks that a 401 say how to authenticate. One that already does is left as it is. */
export function ensureChallenge(response: ServerResponse): void {
  if (response.hasHeader('www-authenticate')) return;
  const triedBearer = /^Bearer /i.test(response.req.headers.authorization ?? '');
  response.setHeader('WWW-Authenticate', triedBearer ? 'Bearer' : SESSION_CHALLENGE);
}
