import type { INestApplicationContext } from '@nestjs/common';
import { Environment, HealthChecks } from 'nestjs-rookery/core';
import { errorMessage, isInternalModule } from '#core';
import { cliCommand, json } from '../console/cli-command.js';
import type { Invocation } from '../console/invocation.js';
import { projectRoot } from '../project/load-project.js';
import { findPackage, missingPackages, ownPackage } from '../project/packages.js';
import { loadProjectConfig } from '../project/project-config.js';

const PACKAGES = ['@nestjs/core', '@prisma/client', 'typescript'];

interface AppSummary {
  readonly name: string;
  readonly environment: string;
  readonly modules: string[];
  readonly drivers: { name: string; driver: string }[];
  /** Only for an app that does not boot. */
  readonly problem?: string;
  readonly missingPackages?: string[];
}

export const about = cliCommand(
  {
    name: 'about',
    description: 'Show versions, the environment, modules and drivers, or why the app cannot boot',
    options: { json },
  },
  async (input, invocation) => {
    const { output } = invocation;
    const root = projectRoot(invocation.directory);
    const project = await invocation.project().catch(() => undefined);
    const packages = [ownPackage(), ...PACKAGES.flatMap((name) => findPackage(root, name) ?? [])];
    const { name, environment, ...rest } = await invocation
      .app()
      .then(ofBootedApp, (error: unknown) => withoutApp(invocation, root, error));
    const report = {
      version: 1,
      name,
      environment,
      architecture: project?.architecture.name ?? 'unknown',
      versions: {
        node: process.versions.node,
        ...Object.fromEntries(packages.map(({ name, manifest }) => [name, manifest.version])),
      },
      ...rest,
    };

    if (input.json) {
      output.json(report);
    } else {
      const lists = [
        ['Modules', report.modules],
        ['Not installed', report.missingPackages ?? []],
      ] as const;
      output.table(
        ['App', name],
        [
          ['Environment', environment],
          ['Architecture', report.architecture],
          ...Object.entries(report.versions),
          ...lists
            .filter(([, list]) => list.length > 0)
            .map(([label, list]) => [label, list.join(', ')]),
        ],
      );
      if (report.drivers.length > 0) {
        output.line();
        output.table(
          ['Connection', 'Driver'],
          report.drivers.map(({ name, driver }) => [name, driver]),
        );
      }
    }
    if (report.problem !== undefined) output.error(`The app does not boot. ${report.problem}`);
    return report.problem === undefined;
  },
);

async function ofBootedApp(app: INestApplicationContext): Promise<AppSummary> {
  const { ModulesContainer } = await import('@nestjs/core');
  const { findService } = await import('../app/find-service.js');
  const environment = findService(app, Environment) ?? new Environment();
  // Nest's own module is the one that provides the container.
  const chosen = [...app.get(ModulesContainer).values()].filter(
    (module) => !module.hasProvider(ModulesContainer) && !isInternalModule(module.metatype),
  );
  return {
    name: environment.appName,
    environment: environment.name,
    modules: [...new Set(chosen.map(({ name }) => name))].sort(),
    drivers: findService(app, HealthChecks)?.list() ?? [],
  };
}

/** What the project's files tell. Its config may be the very thing that is broken. */
async function withoutApp(
  invocation: Invocation,
  root: string,
  error: unknown,
): Promise<AppSummary> {
  const config = await invocation
    .project()
    .then(loadProjectConfig)
    .catch(() => undefined);
  const environment = new Environment(config);
  const lists = ['dependencies', 'devDependencies'] as const;
  return {
    name: environment.appName,
    environment: config ? environment.name : 'unknown',
    modules: [],
    drivers: [],
    problem: errorMessage(error),
    missingPackages: lists.flatMap((list) => missingPackages(root, list)),
  };
}
