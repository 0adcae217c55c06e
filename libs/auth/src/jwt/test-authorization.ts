import { AuthUsageError } from '../errors.js';
import { passwordMark } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import type { JwtFeature } from './jwt-feature.js';

/** The header for `actingAs`: a real token, which a logout ends, with no login and no event. */
export async function testAuthorization(
  feature: JwtFeature,
  user: User,
  scopes: readonly string[],
  signedInAt: number,
): Promise<string> {
  const { issuer, pairs } = await feature.load();
  if (!issuer) throw new AuthUsageError("actingAs() cannot sign a JWT with 'jwt.issue: false'.");
  const grant = { password: passwordMark(user.passwordHash), scopes, signedInAt };
  const token = (await pairs?.issue(user, grant))?.accessToken ?? (await issuer.sign(user, grant));
  return `${feature.scheme} ${token}`;
}
