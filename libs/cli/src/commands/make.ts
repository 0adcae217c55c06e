import { posix } from 'node:path';
import type { CodeGenerator } from '../architecture/architecture.js';
import { cliCommand, type CliCommand } from '../console/cli-command.js';
import { CommandError } from '../errors.js';
import { AppChanges } from '../features/app-changes.js';
import { readApp } from '../features/read-app.js';
import type { AppPlan, ProjectRequest } from '../generate/app-plan.js';
import { applyEntries, followImportStyle } from '../generate/apply-entries.js';
import { createRequest } from '../generate/generator-request.js';
import type { ModuleEntry } from '../generate/module-entry.js';
import { assertFree } from '../generate/write-files.js';
import { Draft } from '../project/draft.js';
import type { Project } from '../project/project.js';

const options = {
  dryRun: { type: 'boolean', description: 'say what would be written, and write nothing' },
  register: { type: 'boolean', default: true, description: 'do not add it to its module' },
} as const;

const domain = { short: 'd', description: 'its domain, unless the project has only one' };

export function makeCommand(generator: CodeGenerator): CliCommand {
  const definition = {
    name: `make:${generator.name}`,
    description: generator.description,
    arguments: { name: { description: 'in any case, such as place-order or PlaceOrder' } },
    options: generator.inDomain === false ? options : { domain, ...options },
  } as const;

  return cliCommand(definition, async (input, invocation) => {
    const { output } = invocation;
    const project = await invocation.project();
    const draft = new Draft(project.root);
    let changes: AppChanges | undefined;
    const request: ProjectRequest = {
      ...(await createRequest(project, generator, input)),
      app: async () => (changes ??= new AppChanges(draft, await readApp(project))),
    };
    const plan: AppPlan = await generator.plan(request);
    if (changes?.obstacles.length)
      throw new CommandError(`Nothing was written. ${changes.obstacles.join(' ')}`);
    const files = Object.entries(plan.files).map(([path, text]) => ({
      path: inside(project, path),
      text,
    }));
    assertFree(project.root, files);
    for (const file of files) draft.create(file);

    const entries = [...(changes?.entries ?? []), ...entriesOf(project, plan)];
    const rootModule = changes?.app.rootModule ?? inside(project, 'app.module.ts');
    const left = input.register ? await applyEntries(draft, entries, rootModule) : entries;
    followImportStyle(draft, rootModule);
    if (!input.dryRun) draft.commit();

    for (const path of draft.created)
      output.success(`${input.dryRun ? 'Would create' : 'Created'} ${path}`);
    for (const path of draft.edited)
      output.line(`${input.dryRun ? 'Would add' : 'Added'} it to ${path}`);
    for (const { code, list } of left)
      output.line(`Add ${code} to the ${list} of its module yourself.`);
    for (const note of [...(changes?.notes ?? []), ...(plan.notes ?? [])]) output.line(note);
    const added = changes?.manifest.added ?? [];
    if (added.length > 0) output.line(`Next, run 'npm install' for ${added.join(', ')}.`);
  });
}

/** With paths relative to the project's folder. */
function entriesOf(project: Project, plan: AppPlan): ModuleEntry[] {
  const named = (plan.registrations ?? []).map(({ module, list, name, from }) => ({
    module,
    list,
    code: name,
    imports: { [name]: `./${from}` },
  }));
  const place = (from: string) =>
    from.startsWith('./') ? `./${posix.join(project.sourceRoot, from)}` : from;
  return [...named, ...(plan.entries ?? [])].map((entry) => ({
    ...entry,
    module: inside(project, entry.module),
    imports: Object.fromEntries(
      Object.entries(entry.imports).map(([name, from]) => [name, place(from)]),
    ),
  }));
}

function inside({ sourceRoot }: Project, path: string): string {
  const joined = posix.join(sourceRoot, path);
  if (!joined.startsWith('../')) return joined;
  throw new CommandError(`The generator would write ${joined}, which is outside the project.`);
}
