import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../support/folders.js';

const script = join(import.meta.dirname, '../../scripts/api-report.mjs');
const TILL = `
class Drawer {}
interface Receipt { total: number }
const KEY = Symbol();
const COINS = { one: 1, fifty: 50 };
export type Coin = keyof typeof COINS;

/** A comment. */
export class Till {
  #count = 0;
  private loose: any;
  constructor(drawer: Drawer) {}
  sell(price: number): Receipt { return { total: price }; }
  /** @internal */
  audit(): any {}
  [KEY]() {}
  isOpen() { return this.#count > 0; }
}`;

function project(source) {
  const compilerOptions = { strict: true, module: 'nodenext', lib: ['es2015'], types: [] };
  const exports = { './till': { 'rookery-source': './index.ts' } };
  const folder = temporaryFolder({
    'package.json': JSON.stringify({ name: 'shop', type: 'module', exports }),
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'index.ts': "export { Till, type Coin } from './till.js';",
    'till.ts': source,
  });
  const run = (...args) =>
    spawnSync(process.execPath, [script, '--project', folder, ...args], { encoding: 'utf8' });
  return { folder, run };
}

describe('the API report', () => {
  it('holds what users can reach, sorted, and --check names a change to that', () => {
    const { folder, run } = project(TILL);
    expect(run()).toMatchObject({ status: 0 });
    expect(readFileSync(join(folder, 'docs/api/till.txt'), 'utf8').split('\n\n')).toEqual([
      '// shop/till, written by scripts/api-report.mjs',
      "export type Coin = 'fifty' | 'one';",
      'export class Till {\n  isOpen(): boolean;\n  sell(price: number): Receipt;\n}',
      '// Not exported, but part of the types above',
      'interface Receipt {\n  total: number;\n}\n',
    ]);

    writeFileSync(
      join(folder, 'till.ts'),
      TILL.replace('A comment', 'Other').replace('> 0', '> 1'),
    );
    expect(run('--check')).toMatchObject({ status: 0 });

    writeFileSync(join(folder, 'till.ts'), TILL.replace('total: number', 'total?: number'));
    const { status, stderr } = run('--check');
    expect(status).toBe(1);
    expect(stderr).toContain('-   total: number;\n+   total?: number;');
  });

  it('fails on an any that is inferred, or in a type that is not exported', () => {
    const loose = TILL.replace('this.#count > 0', "JSON.parse('')").replace(
      ': number }',
      ': any }',
    );
    const { status, stderr } = project(loose).run();
    expect(status).toBe(1);
    expect(stderr).toMatch(/Receipt has `any`.*\n.*Till has `any`/);
  });
});
