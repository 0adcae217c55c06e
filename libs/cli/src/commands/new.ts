import { existsSync, readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { showValue } from '#core';
import { cliCommand } from '../console/cli-command.js';
import { CommandError, UsageError } from '../errors.js';
import { newAppFiles } from '../generate/new-app.js';
import { absoluteSource, ownSource } from '../generate/rookery-source.js';
import { writeNewFiles } from '../generate/write-files.js';
import { isFolder } from '../project/paths.js';

export const newApp = cliCommand(
  {
    name: 'new',
    description: 'Write a small app to start from',
    arguments: { name: { description: 'its folder, which also names it' } },
    options: {
      rookery: { description: 'a version, tarball or git URL to depend on (default: as this one)' },
    },
  },
  (input, { output, directory }) => {
    const folder = resolve(directory, input.name);
    const name = basename(folder);
    if (!/^[a-z\d][\w.-]{0,99}$/i.test(name)) {
      throw new UsageError(
        `${showValue(name)} cannot name an app. Use up to 100 ASCII letters, digits and dashes.`,
      );
    }
    const isFree = isFolder(folder)
      ? readdirSync(folder).every((one) => one === '.git')
      : !existsSync(folder);
    if (!isFree) throw new CommandError(`${folder} exists and is not empty. Choose another name.`);

    const source =
      input.rookery === undefined ? ownSource() : absoluteSource(input.rookery, directory);
    writeNewFiles(folder, newAppFiles(name.toLowerCase(), source));
    output.success(`Created ${name}. Next:`);
    output.line(`\n  cd ${input.name}\n  npm install\n  npm test\n  npm start`);
  },
);
