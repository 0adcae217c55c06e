import type { Type } from '@nestjs/common';
import type { Seeding } from 'nestjs-rookery/sql';
import { cliCommand } from '../console/cli-command.js';
import { UsageError } from '../errors.js';

export const dbSeed = cliCommand(
  {
    name: 'db:seed',
    description: 'Run the seeders, in development and testing',
    arguments: {
      seeders: { multiple: true, required: false, description: 'class names (default: all)' },
    },
  },
  async (input, invocation) => {
    const { Seeders } = await import('nestjs-rookery/sql');
    const { ModulesContainer } = await import('@nestjs/core');
    const seeders = await invocation.service(Seeders, 'DatabaseModule or SqlModule');
    const types = [...(await invocation.app()).get(ModulesContainer).values()]
      .flatMap(({ providers }) => [...providers.values()])
      .flatMap(({ metatype }) => (metatype as Type<Seeding> | undefined) ?? [])
      .filter((type) => 'seed' in Object(type.prototype));
    const chosen = input.seeders.map((name) => {
      const type = types.find((one) => one.name === name);
      if (type) return type;
      const known = types.map((one) => one.name).join(', ') || 'none';
      throw new UsageError(`There is no seeder ${name}. The app has: ${known}.`);
    });
    const names = await seeders.run(...chosen);
    invocation.output.success(
      names.length > 0 ? `Ran ${names.join(', ')}.` : 'The app has no seeders.',
    );
  },
);
