import { cliCommand } from '../console/cli-command.js';
import { requireSchema } from '../prisma/find-schema.js';
import { generateClient, refreshClient } from '../prisma/generate-client.js';
import { Draft } from '../project/draft.js';
import { projectRoot } from '../project/load-project.js';

export const dbGenerate = cliCommand(
  {
    name: 'db:generate',
    description: "Generate the Prisma client, without Prisma's download of an engine",
    options: {
      ifNeeded: {
        type: 'boolean',
        description: 'do nothing if it is current, or there is no schema or no Prisma',
      },
    },
  },
  async (input, { output, directory }) => {
    const root = projectRoot(directory);
    if (!input.ifNeeded) await generateClient(root, requireSchema(new Draft(root)));
    else if (!(await refreshClient(root))) return;
    // Not on stdout, which belongs to the npm script that this one precedes.
    if (input.ifNeeded) output.notice('Generated the Prisma client.');
    else output.success('Generated the Prisma client.');
  },
);
