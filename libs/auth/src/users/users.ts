import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { findOrCreate, findProvider } from '#core';
import { AuthSettings } from '../auth.settings.js';
import { AuthUsageError } from '../errors.js';
import { UserProvider, type User } from './user.js';

/** The app's UserProvider, found once all providers exist so that it may inject ours. */
@Injectable()
export class Users implements OnModuleInit {
  #finding: Promise<UserProvider> | undefined;
  #provider: UserProvider | undefined;

  constructor(
    private readonly settings: AuthSettings,
    private readonly module: ModuleRef,
  ) {}

  async onModuleInit(): Promise<void> {
    if (!this.comeOnlyFromRequests) await this.provider();
  }

  /** An app that signs in by passport or outside JWTs may never ask us for a user, a session or a token. */
  get comeOnlyFromRequests(): boolean {
    const { usersComeFromOutside, userProvider } = this.settings;
    return usersComeFromOutside && !userProvider && !findProvider(this.module, UserProvider);
  }

  provider(): Promise<UserProvider> {
    return (this.#finding ??= this.#findProvider().then((found) => (this.#provider = found)));
  }

  async byId(id: string): Promise<User | undefined> {
    const provider = this.#provider ?? (await this.provider());
    const user = checked(await provider.findById(id), 'findById');
    if (!user || user.id === id) return user;
    throw new AuthUsageError('UserProvider.findById() returned a user with another id.');
  }

  async byIdentifier(identifier: string): Promise<User | undefined> {
    return checked(await (await this.provider()).findByIdentifier(identifier), 'findByIdentifier');
  }

  /** The user as stored now, since the caller's copy may be old or partial. */
  async reload({ id }: Pick<User, 'id'>): Promise<User> {
    const user = await this.byId(userIdOf(id));
    if (user) return user;
    throw new AuthUsageError(`The UserProvider finds no user with the id '${id}'. Store it first.`);
  }

  async #findProvider(): Promise<UserProvider> {
    const given = this.settings.userProvider ?? findProvider(this.module, UserProvider);
    const provider = typeof given === 'function' ? await findOrCreate(this.module, given) : given;
    if (typeof provider?.findById === 'function' && typeof provider.findByIdentifier === 'function')
      return provider;
    throw new OptionsError(
      'AuthModule',
      'it needs a UserProvider. Write a class with findById() and findByIdentifier(), and pass ' +
        'it: AuthModule.forRoot({ userProvider: Accounts }).',
      'userProvider',
    );
  }
}

/** Refuses a missing id, which a query could take as "any user". */
export function userIdOf(id: unknown): string {
  if (typeof id === 'string' && id !== '') return id;
  throw new AuthUsageError(
    `A user's id must be text that is not empty, but is of type ${typeof id}. Convert a number with String().`,
  );
}

function checked(user: User | null | undefined, method: string): User | undefined {
  if (!user) return undefined;
  userIdOf(user.id);
  if (typeof user.identifier === 'string' && Array.isArray(user.roles)) return user;
  throw new AuthUsageError(
    `UserProvider.${method}() must return a user with an 'identifier' and a list of 'roles'.`,
  );
}
