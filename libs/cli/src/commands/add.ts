import { cliCommand } from '../console/cli-command.js';
import { CommandError } from '../errors.js';
import { AppChanges } from '../features/app-changes.js';
import { FEATURE_NAMES, FEATURES } from '../features/features.js';
import { readApp } from '../features/read-app.js';
import { applyEntries, followImportStyle } from '../generate/apply-entries.js';
import { importLines, type ModuleEntry } from '../generate/module-entry.js';
import { Draft } from '../project/draft.js';

export const add = cliCommand(
  {
    name: 'add',
    description: 'Set up a feature in this app: its packages, models, migrations and module',
    arguments: { features: { multiple: true, choices: FEATURE_NAMES, description: 'one or more' } },
    options: {
      dryRun: { type: 'boolean', description: 'say what would change, and change nothing' },
      register: { type: 'boolean', default: true, description: 'leave the root module to you' },
    },
  },
  async (input, invocation) => {
    const { output } = invocation;
    const project = await invocation.project();
    const draft = new Draft(project.root);
    const changes = new AppChanges(draft, await readApp(project));
    const { rootModule } = changes.app;
    for (const name of FEATURE_NAMES) if (input.features.includes(name)) FEATURES[name](changes);
    changes.noteEnvironment();
    const left = input.register
      ? await applyEntries(draft, changes.entries, rootModule)
      : changes.entries;
    followImportStyle(draft, rootModule);

    const steps = [...new Set(changes.obstacles)];
    if (input.register && left.length > 0) {
      steps.push(
        `${rootModule} has no plain place for the following. ${byHand(left)}\nOr add --no-register, to have all else done first.`,
      );
    }
    if (steps.length > 0) {
      throw new CommandError(
        `Nothing was changed. Do this by hand, and run the command again.\n\n${steps.join('\n\n')}`,
      );
    }

    if (!input.dryRun) draft.commit();
    for (const path of draft.created)
      output.success(`${input.dryRun ? 'Would create' : 'Created'} ${path}`);
    for (const path of draft.edited)
      output.success(`${input.dryRun ? 'Would add' : 'Added'} to ${path}`);
    if (left.length > 0) output.line(byHand(left));
    else if (draft.created.length + draft.edited.length === 0)
      output.success('The app has that already.');
    for (const note of changes.notes) output.line(note);
    const { added } = changes.manifest;
    if (added.length > 0) output.line(`Next, run 'npm install' for ${added.join(', ')}.`);
  },
);

function byHand(entries: readonly ModuleEntry[]): string {
  const lines = [...entries.flatMap(importLines), '', ...entries.map(({ code }) => `${code},`)];
  return `Add to the imports of your root module:\n\n${lines.map((line) => `  ${line}`.trimEnd()).join('\n')}\n`;
}
