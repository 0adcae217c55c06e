import type { Provider } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { JwtFeature } from '../jwt/jwt-feature.js';
import { testAuthorization } from '../jwt/test-authorization.js';
import { AuthUsageError } from '../errors.js';
import { SessionCookie } from '../session/session-cookie.js';
import { passwordField, PENDING, SIGNED_IN_AT } from '../session/session-fields.js';
import { SessionRecords } from '../session/session-records.js';
import { ApiTokens } from '../tokens/api-tokens.js';
import type { User } from '../users/user.js';
import { Users } from '../users/users.js';
import { SignInGate } from './sign-in-gate.js';

/** What the test kit's `actingAs` calls. Its token is by name, so the kit need not import us. */
export const testSignIn: Provider = {
  provide: Symbol.for('rookery:auth:test-sign-in'),
  inject: [Users, SessionRecords, SessionCookie, ApiTokens, Clock, JwtFeature, SignInGate],
  useFactory: (
    users: Users,
    records: SessionRecords,
    cookie: SessionCookie,
    tokens: ApiTokens,
    clock: Clock,
    jwt: JwtFeature,
    gate: SignInGate,
  ) => ({
    async session(user: Pick<User, 'id'>) {
      const { id: userId, passwordHash } = await users.reload(user);
      const data = { [passwordField(passwordHash)]: '1', [SIGNED_IN_AT]: String(clock.now()) };
      const { id } = await records.create({ userId, data });
      return { name: cookie.name, value: id };
    },
    async jwt(user: Pick<User, 'id'>, scopes: readonly string[]) {
      return testAuthorization(jwt, await users.reload(user), scopes, clock.now());
    },
    async pendingSession(user: Pick<User, 'id'>) {
      const { id: userId, passwordHash } = await users.reload(user);
      if (!gate.step || (await gate.ask(userId)).methods.length === 0) {
        throw new AuthUsageError(`User ${userId} has no second factor. Set one up first.`);
      }
      const pending = { userId, remember: false, until: clock.now() + gate.step.timeoutMs };
      const data = { [passwordField(passwordHash)]: '1', [PENDING]: JSON.stringify(pending) };
      const { id } = await records.create({ userId: undefined, data });
      return { name: cookie.name, value: id };
    },
    async token(user: Pick<User, 'id'>, abilities: readonly string[]) {
      const { secret } = await tokens.issue(await users.reload(user), { name: 'test', abilities });
      return secret.reveal();
    },
  }),
};
