import { randomBytes } from 'node:crypto';
import { AppChanges } from '../features/app-changes.js';
import { FEATURES, type FeatureName } from '../features/features.js';
import type { Draft } from '../project/draft.js';
import { ownPackage, ROOKERY } from '../project/packages.js';
import { isFolder } from '../project/paths.js';
import { USUAL_MIGRATIONS } from '../project/project-database.js';
import { importLines, type ModuleEntry } from './module-entry.js';
import { render, renderFolder } from './templates.js';

const DEPENDENCIES = [
  '@nestjs/common',
  '@nestjs/core',
  '@nestjs/platform-express',
  'reflect-metadata',
  'rxjs',
];
const DEV_DEPENDENCIES = [
  '@nestjs/testing',
  '@swc/core',
  '@swc/jest',
  '@types/jest',
  '@types/node',
  'jest',
  'typescript',
];
const SCRIPTS = {
  dev: 'rookery dev',
  build: 'rookery build',
  prestart: 'rookery build --if-possible',
  start: 'node dist/main.js',
  test: 'node --experimental-vm-modules --disable-warning=ExperimentalWarning node_modules/jest/bin/jest.js',
  validate: 'rookery validate',
};
const ROOT_MODULE = 'src/app.module.ts';

/** Puts a whole app into an empty draft, by the same steps as `rookery add`. */
export function draftNewApp(
  draft: Draft,
  name: string,
  source: string,
  features: readonly FeatureName[],
): void {
  const values = {
    name,
    secret: randomBytes(32).toString('base64url'),
    database: features.length > 0 ? render('database/README.md', {}).trimEnd() : '',
    auth: features.includes('auth') ? render('auth/README.md', {}).trimEnd() : '',
  };
  for (const file of renderFolder('app', '.', values)) {
    draft.create({ ...file, mode: file.path.includes('.local.') ? 0o600 : undefined });
  }
  // A link to a checkout would bring a second copy of Nest with it.
  const isCheckout = source.startsWith('file:') && isFolder(source.slice('file:'.length));
  if (isCheckout) draft.create({ path: '.npmrc', text: 'install-links=true\n' });
  const { engines, scarfSettings } = ownPackage().manifest;
  const manifest = {
    name,
    private: true,
    type: 'module',
    engines,
    scripts: SCRIPTS,
    dependencies: { [ROOKERY]: source },
    devDependencies: {},
    scarfSettings,
  };
  draft.create({ path: 'package.json', text: `${JSON.stringify(manifest, undefined, 2)}\n` });

  const changes = new AppChanges(draft, {
    sourceRoot: 'src',
    rootModule: ROOT_MODULE,
    domains: 'domains/*',
    translations: 'translations',
    migrations: USUAL_MIGRATIONS,
    modules: new Set(),
    readsConfig: true,
  });
  changes.manifest.addPackages('dependencies', DEPENDENCIES);
  changes.manifest.addPackages('devDependencies', DEV_DEPENDENCIES);
  changes.addModule('DomainKernelModule', 'domain');
  changes.addModule('ValidationModule', 'validation');
  for (const feature of features) FEATURES[feature](changes);
  changes.addImport('greetingsModule', { greetingsModule: './src/domains/greetings/index.ts' });
  draft.create({ path: ROOT_MODULE, text: rootModule(changes.entries) });
}

/** Written whole, since `npx` runs this command without the compiler that edits a module. */
function rootModule(entries: readonly ModuleEntry[]): string {
  const order = (line: string) => line.replace(/.* from '/, '').replace(/^\./, '~');
  const imports = entries.flatMap(importLines).sort((a, b) => (order(a) < order(b) ? -1 : 1));
  const items = entries.map(({ code }) => code);
  const list =
    items.length > 3 ? `\n${items.map((item) => `    ${item},\n`).join('')}  ` : items.join(', ');
  return render('app.module.ts', { imports: imports.join('\n'), list });
}
