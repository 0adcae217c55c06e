import { anyOf, JwtGuard, SessionGuard } from 'nestjs-rookery/auth';

/** The API takes the session cookie, or an access token. */
export const SIGNED_IN = anyOf(SessionGuard, JwtGuard);
