import { join } from 'node:path';
import { temporaryFolder } from '../../support/folders.js';
import { root } from '../shipped-tables.js';
import { findBreaks } from './api-breaks.js';
import { readReports } from './api-reports.js';
import { changedSinceRelease, extractReleased } from './history.js';

// "One name clash" in docs/compatibility.md. A subclass's own public method compiles, but TypeScript
// refuses a private one whatever the type of the base's member is.
const LISTED = [
  'database/RepositoryOf',
  'database/WritingRepository.insert',
  'database/WritingRepository.update',
];

const HARMLESS = [
  // Only Rookery implements this interface.
  'validation/FieldRules.stopsOn',
  // It is static, so that it cannot clash with the fields of a user's kernel.
  'kernel/Kernel.static startTimeOf',
];

// `scripts/api-report.mjs --check` holds these reports to the code.
const today = readReports(join(root, 'docs/api'));
let released;

beforeAll(() => {
  const folder = temporaryFolder();
  extractReleased(folder, 'docs/api');
  released = readReports(join(folder, 'docs/api'));
});

const unlisted = (breaks) =>
  Object.entries(breaks).filter(([path]) => ![...LISTED, ...HARMLESS].includes(path));

it('keeps all that the released API has', () => {
  expect(Object.keys(released)).toHaveLength(18);
  expect(unlisted(findBreaks(released, today))).toEqual([]);
});

it('keeps the released samples and SQL files as they were', () => {
  expect(changedSinceRelease('test/compatibility/samples', 'libs/*/prisma/*.sql')).toEqual([]);
});

it("notices what is taken out of today's reports", () => {
  const breaks = findBreaks(released, {
    ...today,
    core: today.core.replace('export function parseDuration(', 'export function readDuration('),
    auth: today.auth.replace('  signInPath?: string;\n', ''),
    database: today.database.replace(/(type MigrationOptions.*) \| 'migrations'/, '$1'),
    sql: today.sql.replace('  poolSize?: number;', '  poolSize?: 10;'),
    view: today.view.replace('render(template: string | Filled', 'render(template: Filled'),
  });
  expect(unlisted(breaks).map(([path]) => path)).toEqual([
    'auth/AuthOptions.signInPath',
    'core/parseDuration',
    'database/DatabaseConnectionOptions.poolSize',
    'database/migrateDatabase',
    'view/Views.render',
  ]);
});

describe('the comparison of two reports', () => {
  const fn = (signature) => `export function f${signature};`;
  const face = (members) => `export interface A { ${members} }`;
  const type = (members) => `export class A { ${members} }`;
  const base = (members) => `export abstract class A { ${members} }`;
  const hidden = (name, text) => `${fn(`(a: ${name}): void`)}\ntype ${name} = ${text};`;

  const BREAKS = {
    'a removed entry point': [face(''), undefined],
    'a removed export': [face(''), 'interface A {}'],
    'a class that is only a type': [type(''), 'export (type only) class A {}'],
    'a class that became an interface': [type(''), face('')],
    'a class that became abstract': [type(''), base('')],
    'a lost base class': ['export class A extends Error {}', type('')],
    'a new type parameter without a default': [face(''), 'export interface A<T> {}'],
    'a removed member': [type('a(): void;'), type('')],
    'a member that became protected': [type('a(): void;'), type('protected a(): void;')],
    'a member that became read-only': [type('a: string;'), type('readonly a: string;')],
    'a removed parameter': [fn('(a: string, b?: number): void'), fn('(a: string): void')],
    'a new required parameter': [fn('(): void'), fn('(a: string): void')],
    'a parameter that became required': [fn('(a?: 1): void'), fn('(a: 1 | undefined): void')],
    'a narrowed parameter': [type('a(b: string | 1): void;'), type('a(b: string): void;')],
    'a narrowed constructor': [type('constructor(a: string);'), type("constructor(a: 'a');")],
    'a narrowed constraint': [fn('<T>(a: T): T'), fn('<T extends object>(a: T): T')],
    'a removed overload': [`${fn('(a: 1): 1')}\n${fn('(a: 2): 2')}`, fn('(a: 1): 1')],
    'a wider result': [fn('(): string'), fn('(): string | undefined')],
    "another package's type": [fn('(a: Readable): void'), fn('(a: Writable): void')],
    'a removed option': [face('a?: 1; b?: 1;'), face('a?: 1;')],
    'a narrowed option': [face('a?: string | 1;'), face('a?: string;')],
    'an option that became required': [face('a?: 1;'), face('a: 1 | undefined;')],
    'a removed inner option': [face('a?: { b?: 1; c?: 1 }[];'), face('a?: { b?: 1 }[];')],
    'a removed option of a call': [fn('(a?: { b?: 1; c?: 1 }): 1'), fn('(a?: { b?: 1 }): 1')],
    'a field that may be absent': [face('a: string;'), face('a?: string;')],
    'a new required member of an interface': [face(''), face('a(): void;')],
    'more asked of an implementation': [face('a(): string | 1;'), face('a(): string;')],
    'a new member of a base class': [base(''), base('a(): void;')],
    'a removed value of a union': ["export type A = 'a' | 'b';", "export type A = 'a';"],
    'a narrowed type that is not exported': [hidden('B', '1 | 2'), hidden('B', '1')],
    'a constant that lost a key': ['export const a: { b: 1 };', 'export const a: { c: 1 };'],
  };
  const GAINS = {
    'a new export': [face(''), `${face('')}\n${fn('(): void')}`],
    'a new optional parameter': [fn('(a: string): void'), fn('(b: string, c?: 1): void')],
    'a wider parameter': [type('a(b: string): void;'), type('a(b: string | 1): void;')],
    'a new overload': [fn('(a: 1): 1'), `${fn('(a: 2): 2')}\n${fn('(a: 1): 1')}`],
    'a new or wider option': [face('a?: { b?: 1 };'), face('a?: { b?: 1; c?: 1 } | 1; d?: 1;')],
    'a new method of a service': [type(''), type('a(): void;')],
    'a new value of a union': [
      face("readonly a: 'a' | 'b';"),
      face("readonly a: 'a' | 'b' | 'c';"),
    ],
    'a member that moved to a base': [
      face('a?: 1;'),
      'export interface A extends B {}\ninterface B { a?: 1; }',
    ],
    'a renamed type that is not exported': [hidden('B', '1 | 2'), hidden('C', '1 | 2 | 3')],
  };

  const libraryOf = (change) => change.replace(/\W/g, '-');
  let breaks;
  beforeAll(() => {
    const reports = (side) =>
      Object.fromEntries(
        Object.entries({ ...BREAKS, ...GAINS })
          .map(([change, pair]) => [libraryOf(change), pair[side]])
          .filter(([, text]) => text),
      );
    breaks = Object.entries(findBreaks(reports(0), reports(1)));
  });
  const breaksBy = (change) => breaks.filter(([path]) => path.split('/')[0] === libraryOf(change));

  it.each(Object.keys(BREAKS))('refuses %s', (change) => expect(breaksBy(change)).toHaveLength(1));
  it.each(Object.keys(GAINS))('allows %s', (change) => expect(breaksBy(change)).toEqual([]));
});
