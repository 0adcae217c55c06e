import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { findCompilerConfig } from '../build/compiler-config.js';
import { cliCommand } from '../console/cli-command.js';
import { untilStopped } from '../console/until-stopped.js';
import { CommandError } from '../errors.js';
import { loadTypeScript } from '../source/typescript.js';

export const dev = cliCommand(
  {
    name: 'dev',
    description: 'Run the app, and restart it when a file is saved',
    options: {
      project: { short: 'p', description: 'default: tsconfig.build.json, else tsconfig.json' },
      entry: { description: 'the source file that starts the app (default: src/main.ts)' },
      preload: {
        type: 'boolean',
        default: true,
        description: "load no package before the app's own code",
      },
    },
  },
  async (input, invocation) => {
    const project = await invocation.project();
    const { root, sourceRoot } = project;
    const given = (path: string | undefined) => path && resolve(invocation.directory, path);
    const entry = given(input.entry) ?? join(root, sourceRoot, 'main.ts');
    const configFile = findCompilerConfig(root, given(input.project));
    for (const [file, option] of [
      [entry, '--entry'],
      [configFile, '--project'],
    ] as const) {
      if (!existsSync(file))
        throw new CommandError(`There is no ${file}. Name yours with ${option}.`);
    }

    const { DevServer } = await import('../dev/dev-server.js');
    const { WatchedProject } = await import('../dev/watched-project.js');
    const [ts, watched] = [await loadTypeScript(), await WatchedProject.of(project)];
    const settings = { root, ts, configFile, entry, preloads: input.preload, watched };
    await new DevServer(settings, invocation.output).run(untilStopped(invocation.signal));
  },
);
