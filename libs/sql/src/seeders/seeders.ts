import { Injectable, type Type } from '@nestjs/common';
import { Environment, OptionsError, UnitOfWork } from 'nestjs-rookery/core';
import { Discovery, isDevelopmentOrTesting } from '#core';
import { type Seeding, type SeederOptions, SEEDER } from './seeder.decorator.js';

/** Runs the app's `@Seeder()` providers. */
@Injectable()
export class Seeders {
  /** @internal */
  constructor(
    private readonly discovery: Discovery,
    private readonly unitOfWork: UnitOfWork,
    private readonly environment: Environment,
  ) {}

  /** Runs these seeders, or all, after those they need, in one transaction. Returns their names. */
  async run(...only: Type<Seeding>[]): Promise<string[]> {
    const { name } = this.environment;
    if (!isDevelopmentOrTesting(name)) {
      throw new OptionsError(
        'Seeders',
        `they run in development and testing only, and this is ${name}.`,
      );
    }
    const ordered = this.#order(only);
    await this.unitOfWork.run(
      async () => {
        for (const seeder of ordered) await seeder.seed();
      },
      { timeout: '10m' },
    );
    return ordered.map((seeder) => seeder.constructor.name);
  }

  #order(only: readonly Type<Seeding>[]): Seeding[] {
    const known = this.discovery.classes<SeederOptions>(SEEDER);
    const ordered = new Set<Seeding>();
    const visit = (type: { name: string }, path: readonly { name: string }[]): void => {
      const chain = [...path, type].map((step) => step.name).join(' → ');
      if (path.includes(type)) throw new OptionsError('Seeders', `they need each other: ${chain}.`);
      const found = known.find(({ instance }) => instance.constructor === type);
      if (!found) {
        throw new OptionsError('Seeders', `${chain} is not a @Seeder() in any module's providers.`);
      }
      if (ordered.has(found.instance as Seeding)) return;
      for (const earlier of found.mark.after ?? []) visit(earlier, [...path, type]);
      ordered.add(found.instance as Seeding);
    };
    const wanted = only.length > 0 ? only : known.map(({ instance }) => instance.constructor);
    for (const type of wanted) visit(type, []);
    return [...ordered];
  }
}
