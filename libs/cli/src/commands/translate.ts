import { posix, resolve } from 'node:path';
import type { TranslateOptions } from 'nestjs-rookery/translate';
import { cliCommand, json } from '../console/cli-command.js';
import { count } from '../console/count.js';
import type { Invocation } from '../console/invocation.js';
import { CommandError } from '../errors.js';
import { findFolders, relativePath } from '../project/paths.js';
import { loadProjectConfig } from '../project/project-config.js';

const catalogues = {
  directory: { multiple: true, description: 'a folder of catalogues; may be repeated' },
  defaultLocale: { description: 'the locale that the others follow (default: en)' },
} as const;

export const translateCheck = cliCommand(
  {
    name: 'translate:check',
    description: 'Find missing and unused keys, and placeholders that differ',
    options: {
      ...catalogues,
      keep: { multiple: true, description: "keys to count as used, such as 'status.*'" },
      json,
    },
  },
  async (input, invocation) => {
    const { checkTranslations } = await import('../translations/check-translations.js');
    const { output } = invocation;
    const { summary } = await inspect(input, invocation);
    const findings = await checkTranslations(await invocation.project(), summary, input.keep);
    if (input.json) {
      output.json({ version: 1, findings });
    } else {
      for (const { file, line, message } of findings) output.line(`${file}:${line}  ${message}`);
      const locales = count(summary.locales.size, 'locale');
      const outcome = `Checked ${locales}: ${count(findings.length, 'finding')}.`;
      output.line(outcome, findings.length > 0 ? 'red' : 'green');
    }
    return findings.length > 0 ? 1 : 0;
  },
);

export const translateTypes = cliCommand(
  {
    name: 'translate:types',
    description: 'Write the types that make a wrong key or a missing value a compile error',
    options: {
      ...catalogues,
      out: { description: 'the file (default: translations.d.ts in the source root)' },
    },
  },
  async (input, invocation) => {
    const { writeTranslationTypes } = await import('nestjs-rookery/translate');
    const { root, sourceRoot } = await invocation.project();
    const usual = posix.join(sourceRoot, 'translations.d.ts');
    const { summary, typesFile = usual } = await inspect(input, invocation);
    const file =
      input.out === undefined ? resolve(root, typesFile) : resolve(invocation.directory, input.out);
    const hasChanged = await writeTranslationTypes(summary, file);
    invocation.output.success(
      `${relativePath(root, file)} ${hasChanged ? 'was written' : 'is up to date'}.`,
    );
  },
);

/** From the command line, else the config files, else the architecture. No app is needed. */
async function inspect(
  input: { directory: string[]; defaultLocale?: string },
  invocation: Invocation,
) {
  const { inspectCatalogues } = await import('nestjs-rookery/translate');
  const project = await invocation.project();
  const section: TranslateOptions = (await loadProjectConfig(project)).section('translate') ?? {};
  const usual = [section.directories ?? (await findFolders(project, 'translations'))].flat();
  const directories =
    input.directory.length > 0
      ? input.directory.map((folder) => resolve(invocation.directory, folder))
      : usual.map((folder) => resolve(project.root, folder));
  const defaultLocale = input.defaultLocale ?? section.defaultLocale;
  const summary = await inspectCatalogues({ directories, defaultLocale });
  if (summary.locales.size > 0) return { summary, typesFile: section.typesFile };
  throw new CommandError('No catalogue was found. Add translations/en.json, or give --directory.');
}
