import { join } from 'node:path';
import { inspect } from 'node:util';
import { DotEnv, loadConfig } from 'nestjs-rookery/config';
import { Secret } from 'nestjs-rookery/core';
import { z } from 'zod';
import { temporaryFolder } from '../../../test/support/folders.js';

const YAML = 'config/config.yaml';
const LOCAL = 'config/config.local.yaml';
const load = (files, options = {}) =>
  loadConfig({ directory: temporaryFolder(files), env: {}, ...options });
const yaml = (text, env = {}) => load({ [YAML]: text }, { env });

describe('loadConfig', () => {
  describe('layers', () => {
    it('puts the env sections under the .env files, and those under real variables', () => {
      const files = {
        [YAML]: 'env: { A: yaml, B: yaml, C: yaml, D: yaml }',
        [LOCAL]: 'env: { B: local, C: local, D: local }',
        '.env': 'C=dotenv\nD=dotenv',
      };
      const { values } = load(files, { env: { D: 'real' } });
      expect(values).toEqual({ A: 'yaml', B: 'local', C: 'dotenv', D: 'real' });
    });

    it('merges maps key by key, and replaces all else', () => {
      const config = load({
        [YAML]:
          'shop: { a: 1, tags: [x, y], deep: { b: 2, c: 3 }, gone: { d: 4 } }\nkept: { e: 5 }',
        [LOCAL]: 'shop: { tags: [z], deep: { c: 30 }, gone: null }\nkept:\n  # e: 50',
      });
      expect(config.values).toEqual({
        shop: { a: 1, tags: ['z'], deep: { b: 2, c: 30 }, gone: null },
        kept: { e: 5 },
      });
    });

    it('lets a variable with the name of a YAML value replace it, but not a section', () => {
      const env = { PORT: '2', 'shop.size': '2', shop: 'x' };
      const config = yaml('PORT: 1\nshop: { size: 1 }', env);
      expect([config.get('PORT'), config.get('shop')]).toEqual([2, { size: 2 }]);
    });

    it('lets the env section choose the environment', () => {
      const config = load({ [YAML]: 'env:\n  APP_ENV: dev', '.env.development': 'A=1' });
      expect([config.environment, config.get('A')]).toEqual(['development', 1]);
    });

    it('does not mind a broken reference in a value that is overridden', () => {
      const files = { '.env': 'A=${NO}', [YAML]: 'b: ${NO}', [LOCAL]: 'b: 2' };
      expect(load(files, { env: { A: '1' } }).values).toEqual({ A: 1, b: 2 });
    });

    it('stays as it was loaded', () => {
      const env = { A: '[1]' };
      const config = load({}, { env });
      env.A = 'changed';
      config.get('A').push(2);
      expect(config.get('A')).toEqual([1]);
    });

    it('reads .yml too, but not both', () => {
      expect(load({ 'config/config.yml': 'a: 1' }).get('a')).toBe(1);
      expect(() => load({ 'config/config.yml': '', [YAML]: '' })).toThrow('Merge the two');
    });
  });

  describe('YAML', () => {
    it('substitutes variables into values, never into structure', () => {
      const text = 'a: ${N}\nb: \'${N}\'\nc: ${NO:-5}\nd: ${ODD}\ne: \\${N}\nf: ~/x\ng: ["${N}"]';
      expect(yaml(text, { N: '8', ODD: 'x\ny: [', HOME: '/h' }).values).toMatchObject({
        ...{ a: 8, b: '8', c: 5, d: 'x\ny: [' },
        ...{ e: '${N}', f: '/h/x', g: ['8'] },
      });
    });

    it('casts only what loses nothing', () => {
      const text =
        'zip: 01234\nversion: 1.10\ncountry: no\nid: !!str 5\n007: true\nnote: |\n  12\n';
      expect(yaml(text).values).toEqual({
        ...{ zip: '01234', version: '1.10', country: 'no' },
        ...{ id: '5', '007': true, note: '12\n' },
      });
    });

    it('follows anchors and merge keys', () => {
      const config = yaml('base: &b { a: 1, b: 2 }\ncopy: *b\nmore:\n  b: 3\n  <<: *b');
      expect([config.get('copy'), config.get('more')]).toEqual([
        { a: 1, b: 2 },
        { a: 1, b: 3 },
      ]);
    });

    it('reads lists and maps in the env section as variables', () => {
      const config = yaml('env:\n  L: [80, "443", "a,b"]\n  M: { db: { ssl: true } }\n  E:');
      expect(config.values).toEqual({ L: [80, '443', 'a,b'], M: { db: { ssl: true } }, E: '' });
      expect(config.variable('M')).toBe('[db=>[ssl=>true]]');
    });

    it('reads a file of comments as empty', () => {
      expect(yaml('---\n# nothing yet\n').values).toEqual({});
    });

    it.each([
      ['a:\n\tb: hunter2', /yaml:2: .* tab/],
      ['a: 1\nb: 2\na: hunter2', /yaml:3: the key 'a' appears twice/],
      ['a: 1\nb: !hunter2', /yaml:2: a leading !/],
      ['a: 1\nb: *hunter2', /yaml:2: a leading \*/],
      ['a: 1\nb: @hunter2', /yaml:2: .* YAML reserves/],
      ['a: 1\nb: "hunter2', /yaml:2: a quote/],
      ['a: 1\nb: [${hunter2}]', /yaml:2: .*\$\{NAME\}/],
      ['a: 1\n---\nb: hunter2', /yaml:2: a second document/],
      ['a:\n  b:\u00a0hunter2', /yaml:2: a no-break space/],
      ['- hunter2', /yaml:1: expected 'key: value'/],
      ['a: 1\nenv: [hunter2]', /yaml:2: env must hold/],
      ['a: &a [*a, hunter2]', /yaml:1: .* 64 levels/],
      [`a: ${'['.repeat(5000)}hunter2${']'.repeat(5000)}`, /yaml:1: .* Flatten them/],
    ])('refuses a broken file by its line, without quoting it (%#)', (text, message) => {
      expect(() => yaml(text)).toThrow(message);
      expect(() => yaml(text)).not.toThrow('hunter2');
    });

    it('refuses aliases that multiply', () => {
      const lines = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [*k${n}, *k${n}]`);
      expect(() => yaml(['k0: &k0 x', ...lines].join('\n'))).toThrow('more than 50000 values');
      const copies = `a: &a ${'x'.repeat(100_000)}\nb: [${'*a,'.repeat(100)}]`;
      expect(() => yaml(copies)).toThrow('or 8 MB');
    });
  });

  it.each([
    ['with a BOM', (text) => `\uFEFF${text}`],
    ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['in UTF-16 LE', (text) => Buffer.from(`\uFEFF${text}`.replaceAll('\n', '\r\n'), 'utf16le')],
    ['in UTF-16 BE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['in UTF-16 without a BOM', (text) => Buffer.from(text, 'utf16le')],
  ])('reads files saved %s', (_, save) => {
    const directory = temporaryFolder({
      '.env': save('A=1\nB="grüße\nمرحبا"\n'),
      [YAML]: save('a: 1\nb: |\n  grüße\n  مرحبا\n'),
    });
    const variables = { A: 1, B: 'grüße\nمرحبا' };
    expect(new DotEnv({ env: {} }).loadPrivate(directory)).toEqual(variables);
    expect(loadConfig({ directory, env: {} }).values).toEqual({
      ...variables,
      a: 1,
      b: 'grüße\nمرحبا\n',
    });
  });

  describe('get', () => {
    const config = load({
      '.env': 'DB=[host=>db]\nEMPTY=\nBLANK=""\nDB_PASSWORD=1234\nUSE_TOKEN=false',
      [YAML]: 'shop:\n  tags: [a, b]\n  hosts: { example.com: { port: 1 } }',
    });

    it.each([
      ['shop.tags[1]', 'b'],
      ['shop.tags.0', 'a'],
      ['shop.hosts.example.com.port', 1],
      ['DB.host', 'db'],
      ['EMPTY', ''],
      ['DB_PASSWORD', '1234'],
      ['USE_TOKEN', false],
    ])('finds %s', (key, value) => {
      expect(config.get(key)).toBe(value);
    });

    it('falls back for an empty value unless that is quoted', () => {
      expect(['EMPTY', 'BLANK', 'NO'].map((key) => config.get(key, 'x'))).toEqual(['x', '', 'x']);
    });

    it.each(['NO', 'constructor', 'shop.toString', 'shop.tags.length'])(
      'does not know %s',
      (key) => {
        expect(config.has(key)).toBe(false);
        expect(() => config.get(key)).toThrow(`has no '${key}'`);
      },
    );
  });

  describe('section', () => {
    it('leaves out what is empty, and keeps numbers from variables as text', () => {
      const text = [
        'sms:',
        ...['retries: 2', 'user: ${N}', 'password: 1234', 'dry: ${F}', 'to: ${L}'].map(
          (l) => `  ${l}`,
        ),
        ...['url: ${NO:-}', "proxy: '${NO:-}'", 'from:', "prefix: ''"].map((line) => `  ${line}`),
      ].join('\n');
      const config = yaml(text, { N: '42', F: 'false', L: '[a,b]' });
      expect(config.section('sms')).toStrictEqual({
        ...{ retries: 2, user: '42', password: '1234' },
        ...{ dry: false, to: ['a', 'b'], prefix: '' },
      });
      expect(config.section('N')).toBeUndefined();
    });

    it("adds the schema's casts and defaults", () => {
      const schema = z.object({
        sms: z.object({ size: z.number(), from: z.string().default('Shop') }),
      });
      const config = load({ [YAML]: 'sms:\n  size: ${N:-5}\n  other: x' }, { schema });
      expect(config.section('sms')).toEqual({ size: 5, from: 'Shop', other: 'x' });
    });

    it('refuses one that is no map', () => {
      expect(() => yaml('a: 1\nsms: twilio').section('sms')).toThrow(
        /sms \(.*yaml:2\).* must hold/,
      );
    });
  });

  describe('entries', () => {
    it("gives each value's source, and leaves out real variables that nothing uses", () => {
      const config = load(
        { '.env': '\nA=1\nB=file', [YAML]: 'shop:\n  tags:\n    - ${USED}' },
        {
          env: { B: 'real', USED: 'u', DECLARED: 'd', ASKED: 'a', UNRELATED: 'x' },
          schema: z.object({ DECLARED: z.string(), SIZE: z.number().default(5) }),
        },
      );
      config.variable('ASKED');
      const at = (file, line) => ({ kind: 'file', file: join(config.directory, file), line });
      const real = { kind: 'environment' };
      expect(config.entries().map(({ key, value, source }) => [key, value, source])).toEqual([
        ['A', 1, at('.env', 2)],
        ['ASKED', 'a', real],
        ['B', 'real', real],
        ['DECLARED', 'd', real],
        ['shop.tags[0]', 'u', at(YAML, 3)],
        ['SIZE', 5, { kind: 'schema' }],
        ['USED', 'u', real],
      ]);
    });

    it('lists the fields of a schema whose output is an instance', () => {
      class Settings {
        SIZE = 5;
      }
      const schema = z
        .object({ A: z.number() })
        .transform((read) => Object.assign(new Settings(), read));
      const entries = load({}, { env: { A: '1' }, schema }).entries();
      expect(entries.map(({ key, value }) => [key, value])).toEqual([
        ['A', 1],
        ['SIZE', 5],
      ]);
    });

    it('wraps secrets, known by name, by look, by what they touch, or by being listed', () => {
      const config = load(
        {
          '.env': [
            ...['APP_SECRET=hunter2', 'STRIPE_KEY=hunter2', 'DATABASE_URL=pg://u:hunter2@db/x'],
            ...['DB=[user=>u,password=>hunter2]', 'COPY=x${APP_SECRET}', 'PART=hunter2'],
            ...['SIBLING=${PART}', 'LISTED=hunter2', 'X_1=hunter2', 'WRAPPED=hunter2'],
            ...['P=hunter2', 'BUILT=pg://u:${P}@${HOST}'],
            ...['HOST=db', 'KEY_PREFIX=shop', 'SITE=https://example.com', 'DIR=${PWD}/var'],
          ].join('\n'),
          [YAML]: [
            'mailer: { password: "${PART}", port: 25 }',
            'auth: { cookie: sid, keys: [hunter2] }',
            'stripe: { auth: hunter2, apiKey: hunter2 }',
            'bank: { account: { number: hunter2 } }',
          ].join('\n'),
        },
        {
          env: { PWD: '/srv' },
          secrets: ['LISTED', /^X_/g, 'bank.account'],
          schema: z
            .object({
              WRAPPED: z.string().transform((text) => new Secret(text)),
              APP_SECRET: z.string(),
            })
            .transform((values) => ({ ...values, renamed: values.APP_SECRET })),
        },
      );
      const entries = config.entries();
      expect(entries.filter(({ isSecret }) => !isSecret).map(({ key }) => key)).toEqual([
        ...['auth.cookie', 'DIR', 'HOST', 'KEY_PREFIX', 'mailer.port', 'PWD', 'SITE'],
      ]);
      expect(entries.find(({ key }) => key === 'APP_SECRET').value.reveal()).toBe('hunter2');
      for (const shown of [entries, config]) {
        expect(inspect(shown, { depth: null }) + JSON.stringify(shown)).not.toContain('hunter2');
      }
    });
  });
});
