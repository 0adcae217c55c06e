import { inspect } from 'node:util';
import { loadConfig } from 'nestjs-rookery/config';
import { z } from 'zod';
import { temporaryFolder } from '../../../../test/support/folders.js';

const YAML = 'config/config.yaml';
const load = (files, schema, env = {}) =>
  loadConfig({ directory: temporaryFolder(files), env, schema });
const check = (text, field) => load({ '.env': `A=${text}` }, z.object({ A: field })).values.A;

function failureOf(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('It did not fail.');
}

/** A schema of no library. `rules` give a message for a wrong value. */
const schemaOf = (rules) => ({
  '~standard': {
    version: 1,
    vendor: 'test',
    validate(input) {
      const issues = Object.entries(rules)
        .map(([key, rule]) => ({ path: [{ key }], message: rule(input[key]) }))
        .filter(({ message }) => message);
      return issues.length > 0 ? { issues } : { value: input };
    },
  },
});

describe('a schema', () => {
  it.each([
    ['123456', z.string(), '123456'],
    ['true', z.string(), 'true'],
    ['[a]', z.string(), '[a]'],
    ['8080', z.int(), 8080],
    ['"8080"', z.int(), 8080],
    ['0.50', z.number(), 0.5],
    ['9007199254740993', z.bigint(), 9007199254740993n],
    ['false', z.boolean(), false],
    ['0', z.boolean(), false],
    ['Yes', z.boolean(), true],
    ['false', z.coerce.boolean(), false],
    ['off', z.stringbool(), false],
    ['no', z.string().transform((text) => text === 'no'), true],
    ['2', z.literal([1, 2]), 2],
    ['', z.number().default(3), 3],
    ['""', z.string().default('x'), ''],
    ['[80,443]', z.array(z.number()), [80, 443]],
    ['[80,007]', z.array(z.string()), ['80', '007']],
    ['[pin=>1,port=>2]', z.object({ pin: z.string(), port: z.int() }), { pin: '1', port: 2 }],
    ['a,b', z.string().transform((text) => text.split(',')), ['a', 'b']],
  ])('casts %s from its raw text (%#)', (text, field, value) => {
    expect(check(text, field)).toEqual(value);
  });

  it('casts YAML from its raw text too, at any depth', () => {
    const item = z.object({ id: z.string(), price: z.number(), on: z.boolean() });
    const text = 'items:\n  - { id: 12, price: 9.90, on: "${ON}" }\nlogo:\nfree: [1, false]';
    const schema = z.object({
      items: z.array(item),
      logo: z.string().default('x'),
      free: z.unknown(),
    });
    expect(load({ [YAML]: text }, schema, { ON: '1' }).values).toEqual({
      items: [{ id: '12', price: 9.9, on: true }],
      logo: 'x',
      free: [1, false],
    });
  });

  it('casts inside a union, which names no field when it fails', () => {
    const smtp = z.object({ port: z.number(), password: z.string() });
    const schema = z.object({ mail: z.union([z.object({ file: z.string() }), smtp]) });
    const config = load({ [YAML]: 'mail:\n  port: ${P}\n  password: ${P}' }, schema, { P: '25' });
    expect(config.get('mail')).toEqual({ port: 25, password: '25' });
  });

  it('leaves what it does not declare readable, and the raw text as it is', () => {
    const config = load({ '.env': 'A=08\nB=2' }, z.object({ A: z.number() }));
    expect([config.get('A'), config.get('B'), config.variable('A')]).toEqual([8, 2, '08']);
  });

  it('reports every wrong value at once, each where it was set', () => {
    const error = failureOf(() =>
      load(
        {
          '.env': 'DEBUG=maybe\nPORT=80x\nBROKEN=${NOWHERE}\nSIZE=big\nFINE=1',
          [YAML]: 'shop:\n  size: ${SIZE}\n  tags:\n    - 1\n    - x',
        },
        z.object({
          ...{ DEBUG: z.boolean(), PORT: z.number(), BROKEN: z.string(), FINE: z.number() },
          ...{ REAL: z.email(), MISSING: z.string() },
          shop: z.object({ size: z.number(), tags: z.array(z.number()) }),
        }),
        { REAL: 'nobody' },
      ),
    );
    expect(error.message.split('\n')).toEqual([
      'The configuration has 7 problems:',
      expect.stringMatching(/BROKEN \(.*\.env:3\): it refers to \$\{NOWHERE\}/),
      expect.stringMatching(/DEBUG \(.*\.env:1\) is 'maybe': .*expected boolean/),
      expect.stringMatching(/PORT \(.*\.env:2\) is '80x': .*expected number/),
      expect.stringMatching(/REAL \(the environment\) is 'nobody'/),
      expect.stringMatching(/MISSING is not set/),
      expect.stringMatching(/shop\.size \(.*config\.yaml:2, using SIZE from .*\.env:4\) is 'big'/),
      expect.stringMatching(/shop\.tags\[1\] \(.*config\.yaml:5\) is 'x'/),
    ]);
    expect(error.issues[2]).toMatchObject({ path: 'PORT', source: { kind: 'file', line: 2 } });
  });

  it.each([
    ['70000', z.number().max(65_535), 'Too big'],
    ['123', z.string().min(8), 'Too small'],
    ['1.5', z.int(), 'expected int'],
    ['', z.string(), 'is empty'],
    ['[1,x]', z.array(z.number()), /A\[1\] \(.*\.env:1\)/],
    ['9007199254740993', z.number(), 'expected number'],
  ])('reports what is really wrong with %j', (text, field, message) => {
    expect(() => check(text, field)).toThrow(message);
  });

  it('reports a rule over several values, and nothing else', () => {
    const schema = z
      .object({ MIN: z.number(), MAX: z.number(), NAME: z.string() })
      .refine(({ MIN, MAX }) => MIN < MAX, 'MIN must be below MAX');
    expect(() => load({ '.env': 'MIN=9\nMAX=1\nNAME=1' }, schema)).toThrow(
      /a problem:\n {2}MIN must be below MAX$/,
    );
  });

  it('can be of any library', () => {
    const schema = schemaOf({
      PORT: (port) => (typeof port !== 'number' ? 'no number' : port > 99 && 'too high'),
      NAME: (name) => typeof name !== 'string' && 'no text',
    });
    expect(load({}, schema, { PORT: '80', NAME: '80' }).values).toEqual({ PORT: 80, NAME: '80' });
    expect(() => load({}, schema, { PORT: '100', NAME: 'x' })).toThrow('too high');
  });

  it('never shows a secret, even when its own messages quote it', () => {
    const quote = (value) => `got ${JSON.stringify(value)}`;
    const schema = schemaOf({ API_KEY: quote, PIN: quote, URL: quote, db: quote });
    const files = {
      '.env': 'API_KEY=hun"ter2\nPIN=0731\nURL=pg://u:hunter3@db',
      [YAML]: 'db: { password: hunter4 }',
    };
    const error = failureOf(() => load(files, schema));
    expect(error.message).toMatch(/API_KEY \(.*\.env:1\) is \[secret\]: got "\[secret\]"/);
    const messages = inspect(error.issues.map(({ message }) => message.replace(/\(.*?\)/, '')));
    expect(error.issues).toHaveLength(4);
    expect(messages).not.toMatch(/ter\d|731/);
  });

  it('is refused by loadConfig when it is asynchronous', () => {
    expect(() =>
      check(
        'x',
        z.string().refine(async () => true),
      ),
    ).toThrow('ConfigModule.forRoot');
  });

  it("lets the schema's own error through", () => {
    const schema = schemaOf({ A: () => JSON.parse('{') });
    expect(() => load({}, schema)).toThrow('JSON');
  });
});
