import { Injectable } from '@nestjs/common';
import { UnitOfWork } from 'nestjs-rookery/core';
import { AccessDeniedError, UnauthenticatedError } from '../errors.js';
import { JwtFeature } from '../jwt/jwt-feature.js';
import type { Visit } from '../sign-in/visit.js';
import { PasswordHistory } from '../tokens/password-history.js';
import type { User } from '../users/user.js';
import { userIdOf, Users } from '../users/users.js';
import { AccountExistsError, IdentityRefusedError } from './errors.js';
import { LinkedIdentities } from './linked-identities.js';
import type { OidcProfile } from './oidc-profile.js';
import type { Flow } from './pending-flows.js';

type Linker = NonNullable<Flow['link']>;
export type Register = (profile: OidcProfile) => Promise<Pick<User, 'id'> | undefined>;

/** Decides which user an identity stands for. An address never does. */
@Injectable()
export class IdentityUsers {
  constructor(
    private readonly identities: LinkedIdentities,
    private readonly users: Users,
    private readonly jwt: JwtFeature,
    private readonly passwords: PasswordHistory,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  async findOrRegister(profile: OidcProfile, register: Register | undefined) {
    const link = await this.identities.find(profile.issuer, profile.subject);
    const user = await (link ? this.users.byId(link.userId) : this.#register(profile, register));
    if (!user) throw new IdentityRefusedError();
    return { user, action: link ? 'login' : 'register' } as const;
  }

  /** The caller, if they may add a way to sign in. A token for a narrow purpose may not. */
  async linkerOf(visit: Visit): Promise<Linker> {
    const userId = await visit.userId();
    if (userId === undefined) throw new UnauthenticatedError();
    const { token, claims } = visit.identity ?? {};
    if (!token && !claims) return { userId };
    const family = claims && (await this.jwt.parts?.pairs?.families.find(claims.sid));
    if (family?.userId !== userId) throw new AccessDeniedError();
    return { userId, familyId: family.key };
  }

  /** The user who began to link, if they are still signed in as they were then. */
  async stillSignedIn(visit: Visit, { userId, familyId }: Linker): Promise<User | undefined> {
    if (familyId === undefined) return (await visit.userId()) === userId ? visit.user() : undefined;
    const family = await this.jwt.parts?.pairs?.families.find(familyId);
    const user = family && (await this.users.byId(userId));
    return user && (await this.passwords.fits(user, family.data.password)) ? user : undefined;
  }

  async #register(profile: OidcProfile, register: Register | undefined): Promise<User | undefined> {
    if (!register) return undefined;
    // Also keeps a `register` that looks users up by address from handing over an account.
    const address = profile.email ?? profile.unverifiedEmail;
    if (address && (await this.users.byIdentifier(address))) throw new AccountExistsError();
    return this.unitOfWork.run(async () => {
      const created = await register(profile);
      if (!created) return undefined;
      await this.identities.link(created, profile);
      // Absent if the app holds new users back, such as for an admin's approval.
      return this.users.byId(userIdOf(created.id));
    });
  }
}
