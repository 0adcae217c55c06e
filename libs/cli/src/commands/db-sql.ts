import { cliCommand } from '../console/cli-command.js';
import { UsageError } from '../errors.js';
import { DIALECTS, tableModels, tableScripts, type TableFile } from '../tables/shipped-tables.js';

export const dbSql = cliCommand(
  {
    name: 'db:sql',
    description: "Print the SQL of Rookery's tables, for migrations of your own",
    arguments: {
      features: {
        description: 'whose tables, such as outbox or auth (default: all)',
        multiple: true,
        required: false,
      },
    },
    options: {
      dialect: { description: 'mysql is also for MariaDB', choices: DIALECTS, required: true },
      from: {
        description: "the version of one feature's tables that you have; prints only the upgrade",
        type: 'integer',
        min: 1,
      },
      prisma: { description: 'print the Prisma models instead', type: 'boolean' },
    },
  },
  ({ features, dialect, from, prisma }, { output }) => {
    if (from !== undefined && (features.length !== 1 || prisma)) {
      throw new UsageError(
        '--from prints the SQL that upgrades one feature, as in: ' +
          `rookery db:sql outbox --dialect ${dialect} --from ${from}`,
      );
    }
    const read = prisma ? tableModels : tableScripts;
    const files = read(dialect, features.length > 0 ? features : undefined);
    output.raw(from === undefined ? joined(files) : upgrade(files, from));
  },
);

function upgrade(files: readonly TableFile[], from: number): string {
  const { feature, version } = files.at(-1) as TableFile;
  if (from > version) {
    throw new UsageError(`The latest version of ${feature} is ${version}, but --from is ${from}.`);
  }
  return from === version
    ? `-- Version ${version} of ${feature} is the latest.\n`
    : joined(files.filter((file) => file.version > from));
}

function joined(files: readonly TableFile[]): string {
  return files.map(({ text }) => text).join('\n');
}
