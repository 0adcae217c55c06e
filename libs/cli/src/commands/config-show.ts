import { cliCommand, json } from '../console/cli-command.js';
import { CommandError } from '../errors.js';
import { relativePath } from '../project/paths.js';
import { loadProjectConfig } from '../project/project-config.js';

export const configShow = cliCommand(
  {
    name: 'config:show',
    description: 'Show each config value with its source, and with secrets hidden',
    arguments: { key: { required: false, description: 'only this key, and those below it' } },
    options: {
      app: {
        type: 'boolean',
        default: true,
        description: "read the files alone, without the app's schema and its 'secrets' option",
      },
      json,
    },
  },
  async ({ key: wanted, ...input }, invocation) => {
    const project = await invocation.project();
    const config = input.app ? await invocation.configuration() : await loadProjectConfig(project);
    const isWanted = (key: string) =>
      wanted === undefined ||
      key === wanted ||
      ['.', '['].some((next) => key.startsWith(wanted + next));
    const values = config
      .entries()
      .filter(({ key }) => isWanted(key))
      .map(({ key, value, isSecret, source }) => ({
        key,
        value,
        isSecret,
        source:
          source.kind === 'file'
            ? `${relativePath(project.root, source.file)}:${source.line}`
            : source.kind,
      }));
    if (wanted !== undefined && values.length === 0) {
      throw new CommandError(`${wanted} is not set.`);
    }
    if (input.json) {
      invocation.output.json({ version: 1, environment: config.environment, values });
      return;
    }
    invocation.output.table(
      ['Key', 'Value', 'Source'],
      values.map(({ key, value, source }) => [key, value, source]),
    );
  },
);
