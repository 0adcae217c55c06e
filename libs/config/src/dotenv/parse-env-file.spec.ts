import dotenv from 'dotenv';
import fc from 'fast-check';
import { ConfigFileError, parseEnvFile } from 'nestjs-rookery/config';

const seeded = { seed: 20_240, numRuns: 500 };
const parse = (text) => Object.fromEntries(parseEnvFile(text, '.env').map((a) => [a.name, a.text]));
const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 12 });

describe('parseEnvFile', () => {
  it.each([
    'A=plain\n\n# comment\n  B = spaced out  \nC=',
    'export A=1\nexport\tB="2"\nexport=3\nexport C',
    `A='single # kept'\nB="double # kept" # dropped\nC=\`it's "both"\``,
    'KEY="-----BEGIN-----\nabc=\n# inside\n-----END-----"\nNEXT=1',
    `A="one\\ntwo\\rthree\\tfour"\nB='one\\ntwo'\nC=one\\ntwo`,
    'A="say \\"hi\\""\nB="C:\\dir\\"\nC="x"',
    'A={"a": "b"}\nB="{"a":1}"\nC="Ada" <ada@example.com>\nD=it\'s',
    'A=a=b==\nb.c-d=1\nE: colon\n1X=2',
    'A=first\nA=second',
    'A=pa$$word\nB=grüße 你好 🙂\nC=\u00a0x\u00a0',
  ])('reads %j as dotenv does', (text) => {
    expect(parse(text)).toEqual(dotenv.parse(text));
  });

  it.each([
    ['A=ab#cd', 'ab#cd'],
    ['A=ab #note', 'ab'],
    ['A=ab\t#note', 'ab'],
    ['A=#ff0000', '#ff0000'],
    ['A= # nothing', ''],
    ['A=https://example.com/#top # a link', 'https://example.com/#top'],
  ])('starts a comment where a shell does: %j', (text, value) => {
    expect(parse(text)).toEqual({ A: value });
  });

  it.each([
    ['A=1\nhunter2', /^\.env:2: expected NAME=value/],
    ['A="1\n2"\nMY NAME=hunter2', /^\.env:3: expected NAME=value/],
    ['A=1\nB="hunter2\nC="x"', /^\.env:2: the value of B opens a " that is not closed/],
    ["B='hunter2", /^\.env:1: the value of B opens a ' that is not closed/],
    ['B="hunter2"#x', /^\.env:1: the value of B has a # right after its closing quote/],
  ])('refuses %j by its line, without quoting it', (text, message) => {
    expect(() => parse(text)).toThrow(message);
    expect(() => parse(text)).not.toThrow('hunter2');
  });

  const gap = textOf(' \t');
  const quoted = fc.constantFrom('"', "'", '`').chain((quote) =>
    textOf([...'ab #=\n$ü"\'`', '\\n', `\\${quote}x`].filter((unit) => unit !== quote)).map(
      // dotenv also strips the quotes from an inner line that has them at both ends.
      (inner) => quote + inner.replace(/\n(?=["'`])/g, '\n.') + quote,
    ),
  );
  const bare = textOf('ab1 =$:/\\ü"\'').filter((text) => !/^\s*["']/.test(text));
  const statement = fc.record({
    before: fc.constantFrom('', '\n', '# a "comment"\n', '  # X=1\n\n'),
    prefix: fc.constantFrom('', 'export ', '  '),
    name: fc.stringMatching(/^[A-Z][\w.-]{0,5}$/),
    equals: fc.tuple(gap, gap).map((gaps) => gaps.join('=')),
    value: fc.oneof(bare, quoted),
    after: fc.constantFrom('', '  ', ' # note', '\t#it is'),
  });
  const write = ({ before, prefix, name, equals, value, after }) =>
    `${before}${prefix}${name}${equals}${value}${after}\n`;

  it('agrees with dotenv on any well-formed file', () => {
    fc.assert(
      fc.property(fc.array(statement), (statements) => {
        const text = statements.map(write).join('');
        expect(parse(text)).toEqual(dotenv.parse(text));
      }),
      seeded,
    );
  });

  it('gives each assignment the line that it starts on', () => {
    fc.assert(
      fc.property(fc.array(statement), (statements) => {
        const lines = statements.map(
          ({ before }, index) =>
            (statements.slice(0, index).map(write).join('') + before).split('\n').length,
        );
        const parsed = parseEnvFile(statements.map(write).join(''), '.env');
        expect(parsed.map(({ line }) => line)).toEqual(lines);
      }),
      seeded,
    );
  });

  it('reads any text or names one of its lines', () => {
    const noise = fc.array(textOf([...'A= \n#"\'`\\:', 'A=', '\nB=', 'export ']));
    fc.assert(
      fc.property(noise, (pieces) => {
        const lines = pieces.join('').split('\n');
        try {
          for (const { name, line } of parseEnvFile(lines.join('\n'), '.env')) {
            expect(lines[line - 1]).toContain(name);
          }
        } catch (error) {
          if (!(error instanceof ConfigFileError)) throw error;
          expect(lines[error.fields.line - 1].trim()).not.toBe('');
        }
      }),
      seeded,
    );
  });
});
