import { OptionsError } from 'nestjs-rookery/core';
import { missingModule } from '#core';
import type { TestClient } from '../http/test-client.js';
import type { TestApp } from '../test-app.js';

export interface ActingAsOptions {
  /** Sends an API token with these abilities, in place of a session cookie. */
  abilities?: readonly string[];
  /** Sends a JWT access token, with these scopes, in place of a session cookie. */
  jwt?: boolean | { scopes: readonly string[] };
  /** Stops after the password, so that the second step is still due. Default: it is passed. */
  secondFactor?: 'pending';
  /** Sent with each request. */
  headers?: Readonly<Record<string, string>>;
}

interface TestSignIn {
  session(user: { id: string }): Promise<{ name: string; value: string }>;
  pendingSession(user: { id: string }): Promise<{ name: string; value: string }>;
  token(user: { id: string }, abilities: readonly string[]): Promise<string>;
  jwt(user: { id: string }, scopes: readonly string[]): Promise<string>;
}

/** A visitor with a real session of a user whom the app's UserProvider finds. */
export async function actingAs(
  app: Pick<TestApp, 'resolve' | 'visitor'>,
  user: { id: string },
  { abilities, jwt, secondFactor, headers }: ActingAsOptions = {},
): Promise<TestClient> {
  const signIn = findSignIn(app);
  if (jwt) {
    const authorization = await signIn.jwt(user, jwt === true ? [] : jwt.scopes);
    return app.visitor({ ...headers, authorization });
  }
  if (abilities) {
    const authorization = `Bearer ${await signIn.token(user, abilities)}`;
    return app.visitor({ ...headers, authorization });
  }
  const { name, value } = await (secondFactor ? signIn.pendingSession(user) : signIn.session(user));
  const visitor = app.visitor(headers);
  visitor.cookies.set(name, value);
  return visitor;
}

function findSignIn(app: Pick<TestApp, 'resolve'>): TestSignIn {
  try {
    return app.resolve<TestSignIn>(Symbol.for('rookery:auth:test-sign-in'));
  } catch {
    throw new OptionsError('actingAs', missingModule('it', 'AuthModule'));
  }
}
