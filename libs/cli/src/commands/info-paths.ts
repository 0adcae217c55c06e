import { existsSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { globsOf } from '../architecture/folder-globs.js';
import { cliCommand, json } from '../console/cli-command.js';
import { findFolders } from '../project/paths.js';

export const infoPaths = cliCommand(
  {
    name: 'info:paths',
    description: 'Show where the project keeps each kind of file',
    options: { json },
  },
  async (input, invocation) => {
    const project = await invocation.project();
    const { root, sourceRoot, architecture } = project;
    const files = {
      root: '.',
      configFile: project.configFile ?? 'rookery.config.js',
      sourceRoot,
      app: project.app,
    };
    const paths = Object.entries(files).map(([name, path]) => ({
      name,
      path: name === 'root' ? resolve(root) : path,
      exists: existsSync(join(root, path)),
    }));
    for (const name of Object.keys(architecture.folders)) {
      for (const glob of globsOf(architecture, name).wanted) {
        const alone = {
          ...project,
          architecture: { ...architecture, folders: { [name]: [glob] } },
        };
        const exists = (await findFolders(alone, name)).length > 0;
        paths.push({ name, path: posix.join(sourceRoot, glob), exists });
      }
    }
    if (input.json) {
      invocation.output.json({ version: 1, paths });
      return;
    }
    const rows = paths.map(({ name, path, exists }) => [name, path, exists ? 'yes' : 'no']);
    invocation.output.table(['Name', 'Path', 'Exists'], rows);
  },
);
