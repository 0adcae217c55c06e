import { layeredGenerators } from '../generate/layered-generators.js';
import { committedSecret } from '../validate/advisors/committed-secret.js';
import { missingTest } from '../validate/advisors/missing-test.js';
import { boundaryRules } from '../validate/rules/boundaries.js';
import { classFolder } from '../validate/rules/class-folder.js';
import { cycle } from '../validate/rules/cycle.js';
import { gatewayRules } from '../validate/rules/gateways.js';
import { forbiddenImport, privateImport } from '../validate/rules/layers.js';
import { unusedIntegrationKey } from '../validate/rules/unused-integration-key.js';
import type { Architecture } from './architecture.js';

const folders = {
  domains: ['domains/*'],
  controllers: ['domains/*/controllers'],
  dto: ['domains/*/dto'],
  useCases: ['domains/*/use-cases'],
  entities: ['domains/*/entities'],
  repositories: ['domains/*/repositories'],
  gateways: ['domains/*/gateways'],
  guards: ['domains/*/guards'],
  policies: ['domains/*/policies'],
  listeners: ['domains/*/listeners'],
  commands: ['domains/*/commands'],
  seeders: ['domains/*/seeders'],
  services: ['domains/*/services'],
  config: ['../config'],
  storage: ['../var/files'],
  translations: ['../translations'],
  templates: ['../templates'],
  tests: ['../test'],
};

const entry = { mayNotImport: ['repositories', 'gateways'] };

/** A folder for each domain, and in it a folder for each layer. */
export const layered: Architecture & {
  readonly folders: Readonly<Record<keyof typeof folders, readonly string[]>>;
} = {
  name: 'layered',
  folders,
  // No layer for `policies`: apps keep domain rules in folders of that name, for entities to import.
  layers: {
    controllers: entry,
    commands: entry,
    entities: { mayImport: [] },
    dto: {},
    useCases: {},
    repositories: {},
    gateways: {},
    guards: {},
    listeners: {},
    seeders: {},
    services: {},
  },
  validators: [
    forbiddenImport,
    privateImport,
    cycle,
    classFolder,
    ...boundaryRules,
    ...gatewayRules,
    unusedIntegrationKey,
  ],
  advisors: [missingTest, committedSecret],
  generators: layeredGenerators,
};
