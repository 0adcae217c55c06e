import { existsSync, readdirSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { showValue } from '#core';
import { confirm } from '../console/ask.js';
import { cliCommand } from '../console/cli-command.js';
import { CommandError, UsageError } from '../errors.js';
import type { FeatureName } from '../features/features.js';
import { draftNewApp } from '../generate/new-app.js';
import { absoluteSource, ownSource } from '../generate/rookery-source.js';
import { Draft } from '../project/draft.js';
import { isFolder } from '../project/paths.js';

export const newApp = cliCommand(
  {
    name: 'new',
    description: 'Write an app to start from',
    arguments: { name: { description: 'its folder, which also names it' } },
    options: {
      database: { type: 'boolean', description: 'with Prisma and its first migrations' },
      auth: { type: 'boolean', description: 'with a database, users and sign-in routes' },
      ask: { type: 'boolean', default: true, description: 'ask nothing, even on a terminal' },
      rookery: { description: 'a version, tarball or git URL to depend on (default: as this one)' },
    },
  },
  async (input, { output, directory }) => {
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
    const mayAsk = input.ask && output.isTerminal && process.stdin.isTTY && !process.env.CI;
    const draft = new Draft(folder);
    draftNewApp(draft, name.toLowerCase(), source, await chooseFeatures(input, mayAsk));
    draft.commit();
    output.success(`Created ${name}. Next:`);
    output.line(`\n  cd ${input.name}\n  npm install\n  npm test\n  npm run dev`);
  },
);

async function chooseFeatures(
  flags: { database: boolean; auth: boolean },
  mayAsk: boolean,
): Promise<FeatureName[]> {
  let { database, auth } = flags;
  if (mayAsk && !database && !auth) {
    database = await confirm('Add a database? It needs no server to start with.');
    auth =
      database &&
      (await confirm('Add users, with routes to register, sign in and reset a password?'));
  }
  if (auth) return ['database', 'auth'];
  return database ? ['database'] : [];
}
