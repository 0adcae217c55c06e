import { Config, loadConfig } from 'nestjs-rookery/config';
import { temporaryFolder } from '../../../test/support/folders.js';
import { nest } from '../../../test/support/limits.js';

const MB = 1024 ** 2;
const YAML = 'config/config.yaml';
const load = (file, text) => loadConfig({ directory: temporaryFolder({ [file]: text }), env: {} });
const chain = (length) =>
  Array.from({ length }, (_, n) => (n === 0 ? 'V0=x' : `V${n}=\${V${n - 1}}`)).join('\n');
const HALF_MB = 'x'.repeat(MB / 2);

describe("config's limits", () => {
  it.each([
    ['bytes in a .env file', MB, '.env', (n) => 'A=x\n#'.padEnd(n), /larger than 1 MB/],
    ['bytes in a YAML file', MB, YAML, (n) => 'a: x\n#'.padEnd(n), /larger than 1 MB/],
    ['variables in a chain', 100, '.env', chain, /more than 100 variables deep/],
    [
      'nested defaults',
      100,
      '.env',
      (n) => `A=${nest(n, (inner) => `\${B:-${inner}}`, 'x')}`,
      /more than 100/,
    ],
    [
      'substituted characters',
      8 * MB,
      '.env',
      (n) => `A=${HALF_MB}\nB=x\nC=${'${A}'.repeat(16)}${'${B}'.repeat(n - 8 * MB)}`,
      /add up to more than 8 MB/,
    ],
    ['levels of YAML', 64, YAML, (n) => nest(n, (inner) => `{ a: ${inner} }`, 'x'), /64 levels/],
    // The file's map and the list are values too.
    ['values of YAML', 50_000, YAML, (n) => `a: [${'1,'.repeat(n - 2)}]`, /50000 values/],
    [
      'characters of YAML, with aliases',
      8 * MB,
      YAML,
      (n) => `a: &a ${HALF_MB}\nb: [${'*a,'.repeat(15)}${'x'.repeat(n - 8 * MB)}]`,
      /or 8 MB/,
    ],
  ])('allow, of %s, %d and no more', (_what, limit, file, textOf, message) => {
    expect(load(file, textOf(limit)).values).not.toEqual({});
    expect(() => load(file, textOf(limit + 1))).toThrow(message);
  });

  it('read a list of 32 levels, and leave one of 33 as text', () => {
    const text = (levels) => nest(levels, (inner) => `[${inner}]`, '1');
    expect(load('.env', `A=${text(32)}`).get('A')).toEqual(nest(32, (inner) => [inner], 1));
    expect(load('.env', `A=${text(33)}`).get('A')).toBe(text(33));
  });

  it('allow @Config on the 32nd parameter, and not on the 33rd', () => {
    expect(() => Config('PORT')(class {}, undefined, 31)).not.toThrow();
    expect(() => Config('PORT')(class {}, undefined, 32)).toThrow('first 32 parameters');
  });
});
