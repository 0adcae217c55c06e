import { Injectable, type Type } from '@nestjs/common';

/** What a `@Seeder()` class has. */
export interface Seeding {
  seed(): unknown;
}

export interface SeederOptions {
  /** Seeders that must run first. Default: none. */
  after?: readonly Type<Seeding>[];
}

export const SEEDER = Symbol('Seeder');

/** Marks a provider whose `seed()` fills the database for development and tests. */
export function Seeder(options: SeederOptions = {}): (target: Type<Seeding>) => void {
  return (target) => {
    Injectable()(target);
    Reflect.defineMetadata(SEEDER, options, target);
  };
}
