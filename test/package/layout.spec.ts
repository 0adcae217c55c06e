import { readdirSync, readFileSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { root } from '../support/package.js';

/** A library's name, and the text of each source file by its path below `src`. */
interface Library {
  readonly name: string;
  readonly files: Readonly<Record<string, string>>;
}

const MAX_LINES = 300;
const MAX_TOP_FILES = 12;

const SUFFIXES = [
  // Nest's own.
  ...['module', 'controller', 'guard', 'interceptor', 'filter', 'pipe', 'decorator', 'service'],
  ...['options', 'settings', 'providers', 'types'],
  // One of several that fill the same role.
  ...['adapter', 'client', 'dialect', 'driver', 'engine', 'store', 'transport'],
  // The build treats these differently.
  ...['commonjs', 'lazy'],
];
const FILE_NAME = new RegExp(`^[a-z\\d]+(-[a-z\\d]+)*(\\.(${SUFFIXES.join('|')}))?\\.c?ts$`);

const implementing = (type: string) => new RegExp(`^(export )?class [^{]*\\b${type}\\b`, 'm');

/** What a file holds, and how its name must then end. */
const ROOMS: readonly (readonly [RegExp, ...string[]])[] = [
  [/^@Module\(/m, '.module.ts'],
  [/^@Controller\(/m, '.controller.ts'],
  // A decorator may keep the small class that it applies.
  [implementing('CanActivate'), '.guard.ts', '.decorator.ts'],
  [implementing('NestInterceptor'), '.interceptor.ts', '.decorator.ts'],
  [implementing('(Base)?ExceptionFilter'), '.filter.ts', '.decorator.ts'],
  [implementing('PipeTransform'), '.pipe.ts', '.decorator.ts'],
  [/^export function [A-Z].*(\n .*)*\n?\): \w*Decorator\b/m, '.decorator.ts'],
  [/[cC]hannel\('rookery:/, 'diagnostics.ts'],
];

function skeletonProblems({ name, files }: Library): string[] {
  const top = Object.keys(files).filter((path) => !path.includes('/'));
  const isConfigurable = top.some((path) => files[path]?.includes('extends defineModule<'));
  const needed = ['index.ts', ...(isConfigurable ? [`${name}.options.ts`] : [])];
  const problems = needed.filter((path) => !top.includes(path)).map((path) => `add ${path}`);
  if (top.length > MAX_TOP_FILES)
    problems.push(`put some of the ${top.length} top files in folders`);
  return problems;
}

function fileProblems({ name, files }: Library, path: string, text: string): string[] {
  const problems: string[] = [];
  const isMisspelt = new RegExp(`^(${name}-)?(module|options|settings)\\.ts$`).test(path);
  if (isMisspelt || !FILE_NAME.test(basename(path))) problems.push('spell it <name>.<suffix>.ts');
  if (/(^|\/)(utils?|helpers?|common)[./]/.test(path)) problems.push('name it for its job');
  for (const [content, ...endings] of ROOMS) {
    if (content.test(text) && !endings.some((ending) => path.endsWith(ending))) {
      problems.push(`what it holds belongs in a file named *${endings[0]}`);
    }
  }
  const readsSettings = /^export \w+ \w+Settings\b/m.test(text) && text.includes('OptionReader');
  if (readsSettings && path.endsWith('.options.ts')) problems.push('read them in a .settings.ts');
  for (const [, error] of text.matchAll(/^export class (\w+) extends \w*Error\b/gm)) {
    const isPublic = new RegExp(`\\b${error}\\b`).test(files['index.ts'] ?? '');
    if (isPublic && !/(^|\/)errors[./]/.test(path)) problems.push(`move ${error} to errors.ts`);
  }
  if (/\b(MOST|LEAST|LONGEST|SHORTEST|DEEPEST)_/.test(text)) problems.push('use MAX_ or MIN_');
  if (text.split('\n').length - 1 > MAX_LINES) problems.push('split it by its jobs');
  return [...new Set(problems)].map((problem) => `${path}: ${problem}`);
}

function layoutProblems(library: Library): string[] {
  return [
    ...skeletonProblems(library),
    ...Object.entries(library.files).flatMap(([path, text]) => fileProblems(library, path, text)),
  ];
}

function readLibrary(name: string): Library {
  const source = join(root, 'libs', name, 'src');
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' })
    .filter((path) => /\.c?ts$/.test(path) && !path.endsWith('.spec.ts'))
    .map((path) => [path.replaceAll(sep, '/'), readFileSync(join(source, path), 'utf8')] as const);
  return { name, files: Object.fromEntries(files) };
}

const libraries = readdirSync(join(root, 'libs'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name);

it.each(libraries)('finds the usual rooms in %s', (name) => {
  expect(layoutProblems(readLibrary(name))).toEqual([]);
});

it.each([
  ['till.module.ts', 'export class TillModule extends defineModule<object>({}) {}', 'till.options'],
  ['settings.ts', '', 'spell it'],
  ['till-settings.ts', '', 'spell it'],
  ['coins/coin.errors.ts', '', 'spell it'],
  ['coins/CoinSlot.ts', '', 'spell it'],
  ['utils/round.ts', '', 'for its job'],
  ['wiring.ts', '@Module({})\nclass Wiring {}', '*.module.ts'],
  ['routes.ts', '@Controller()\nclass Routes {}', '*.controller.ts'],
  ['lock.ts', 'export class Lock implements OnModuleInit, CanActivate {}', '*.guard.ts'],
  ['count.ts', 'class Count\n  implements NestInterceptor\n{}', '*.interceptor.ts'],
  ['refund.ts', 'class Refund extends BaseExceptionFilter {}', '*.filter.ts'],
  ['round.ts', 'export class Round implements PipeTransform {}', '*.pipe.ts'],
  ['paid.ts', 'export function Paid(): MethodDecorator {}', '*.decorator.ts'],
  ['paid.ts', 'export function Paid(\n  sum: number,\n): MethodDecorator {}', '*.decorator.ts'],
  ['till.ts', "const sales = channel('rookery:till');", '*diagnostics.ts'],
  ['till.options.ts', 'export type TillSettings = Read<OptionReader>;', '.settings.ts'],
  ['till.ts', 'export class EmptyTillError extends RookeryError {}', 'to errors.ts'],
  ['till.ts', 'const MOST_COINS = 8;', 'MAX_'],
  ['till.ts', 'open();\n'.repeat(MAX_LINES + 1), 'split it'],
])('objects to case %#, in %s', (path, text, problem) => {
  const files = { 'index.ts': "export { EmptyTillError } from './till.js';", [path]: text };
  expect(layoutProblems({ name: 'till', files })).toEqual([expect.stringContaining(problem)]);
});

it('objects to a library with no entry point and a crowd of files at its top', () => {
  const paths = Array.from({ length: MAX_TOP_FILES + 1 }, (_, index) => `coin-${index}.ts`);
  const files = Object.fromEntries(paths.map((path) => [path, '']));
  expect(layoutProblems({ name: 'till', files })).toEqual([
    'add index.ts',
    'put some of the 13 top files in folders',
  ]);
});
