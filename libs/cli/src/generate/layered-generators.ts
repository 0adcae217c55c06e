import type {
  CodeGenerator,
  GeneratorName,
  GeneratorRequest,
} from '../architecture/architecture.js';
import { CommandError } from '../errors.js';
import { appOf, bootOf, moduleOf } from './app-plan.js';
import { job, listener, mail } from './background-parts.js';
import { domainGenerator } from './domain-generator.js';
import { parseName } from './names.js';
import { partGenerator, type Details, type Part } from './part-generator.js';
import { resourceGenerator } from './resource/resource-generator.js';
import { specifier } from './specifier.js';

const PRISMA_CLIENT = 'generated/prisma/client.ts';

const PARTS: readonly Part[] = [
  { name: 'use-case', description: 'a use case', layer: 'useCases', list: 'providers' },
  {
    name: 'controller',
    description: 'a controller',
    layer: 'controllers',
    isSuffixed: true,
    list: 'controllers',
  },
  {
    name: 'gateway',
    description: 'a gateway to another service',
    layer: 'gateways',
    isSuffixed: true,
    // Not registered: without the provider's address, which only the user knows, the boot stops.
    details: gatewayDetails,
  },
  {
    name: 'guard',
    description: 'a guard',
    layer: 'guards',
    isSuffixed: true,
    list: 'providers',
    details: ({ pascal }) => ({
      notes: [`Put @Protect(${pascal}Guard) on a route. That needs AuthModule in the app.`],
    }),
  },
  {
    name: 'policy',
    description: 'a policy that says who may do what with a record',
    layer: 'policies',
    isSuffixed: true,
    list: 'providers',
    async details({ pascal }, request) {
      if (!(await appOf(request)).hasModule('AuthModule')) {
        throw new CommandError("A policy needs AuthModule. Run 'rookery add auth' first.");
      }
      return { notes: [`Inject ${pascal}Policy, and call authorize('update', record).`] };
    },
  },
  {
    name: 'repository',
    description: "a repository for a model of Prisma's",
    layer: 'repositories',
    isSuffixed: true,
    list: 'providers',
    details: repositoryDetails,
  },
  { name: 'enum', description: 'an enum', layer: 'entities' },
  {
    name: 'command',
    description: 'a command',
    layer: 'commands',
    isSuffixed: true,
    list: 'providers',
    details: ({ given, kebab }, request) => {
      const words = given.includes(':') ? given.split(':') : [request.domain ?? 'app', kebab];
      const command = words.map((word) => parseName(`x-${word}`).kebab.slice(2)).join(':');
      return { values: { command }, notes: [`After a build, run it as: rookery ${command}`] };
    },
  },
  listener,
  job,
  mail,
];

export const layeredGenerators: readonly CodeGenerator[] = [
  domainGenerator,
  resourceGenerator,
  ...PARTS.map(partGenerator),
];

function gatewayDetails(
  { camel, pascal }: GeneratorName,
  request: GeneratorRequest,
  path: string,
): Details {
  const { file, name } = moduleOf(request);
  const line = `import { ${name} } from '${specifier(path, file)}';`;
  const isDomain = request.read(file)?.includes('.forDomain(') ?? false;
  const providers = isDomain
    ? `${name}.providers`
    : `(Reflect.getMetadata('providers', ${name}) as unknown[] | undefined)`;
  return {
    values: { providers, moduleImport: bootOf(request, path).appImport === line ? '' : line },
    bootOptions: '...more, fakes: [provider]',
    notes: [
      `Set integration.${camel}.baseUrl in config/config.yaml. Then add ${pascal}Gateway to ` +
        "the domain's providers, and IntegrationModule.forRoot() to the app if it is not there.",
    ],
  };
}

function repositoryDetails(
  { pascal }: GeneratorName,
  request: GeneratorRequest,
  path: string,
): Details {
  const client = request.read(PRISMA_CLIENT);
  if (client === undefined) {
    const note =
      `There is no Prisma client in ${PRISMA_CLIENT}, so ${pascal}Repository keeps its rows in ` +
      'memory. ' +
      "To add a database, run 'rookery add database'.";
    return { template: 'memory-repository', notes: [note] };
  }
  const models = [...client.matchAll(/^export type (\w+) = Prisma\.\1Model\b/gm)].map(
    ([, name]) => name,
  );
  if (models.length > 0 && !models.includes(pascal)) {
    throw new CommandError(
      `The Prisma client has no model ${pascal}, only: ${models.join(', ')}. Name one of those, ` +
        "or add it to the schema and run 'rookery make:migration NAME'.",
    );
  }
  return { values: { client: specifier(path, PRISMA_CLIENT) } };
}
