import fc from 'fast-check';
import ts from 'typescript';
import { cliCommand } from './console/cli-command.js';
import { parseCommandLine } from './console/parse-command-line.js';
import { formatTable } from './console/table.js';
import { plain } from './console/terminal.js';
import { parseName } from './generate/names.js';
import { register } from './generate/register.js';
import { specifier } from './generate/specifier.js';
import {
  composeBlock,
  END,
  findBlock,
  START,
  withBlock,
  withoutBlock,
} from './skills/marked-block.js';
import { createModuleResolver } from './source/module-resolver.js';
import { parseSource } from './source/parse-source.js';
import { parseSettings } from './source/read-settings.js';
import { fits } from './translations/key-uses.js';
import { Ignores } from './validate/ignores.js';
import { findCycles } from './validate/rules/find-cycles.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 11, numRuns: 200 });
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces) });

describe('the console', () => {
  it('reads back any text and any number that is typed', () => {
    const options = { text: { description: '' }, rate: { type: 'number', description: '' } };
    const commands = [cliCommand({ name: 'a', description: '', options }, () => 0)];
    check(fc.string(), fc.double({ noNaN: true, noDefaultInfinity: true }), (text, rate) => {
      const { input } = parseCommandLine(['a', `--text=${text}`, `--rate=${rate}`], commands, {});
      expect(input).toEqual({ text, rate: rate + 0 });
    });
  });

  it('leaves no control character in a text but line breaks and tabs', () => {
    check(fc.string({ unit: 'binary-ascii' }), (text) => {
      expect(plain(text).replace(/[\n\t]/g, '')).not.toMatch(/\p{Cc}/u);
      expect(plain(plain(text))).toBe(plain(text));
    });
  });

  it('puts any value in one cell of an aligned table', () => {
    const key = fc.constantFrom('a', 'toString', 'toJSON');
    const values = fc.anything({ key, withBigInt: true, withDate: true, withNullPrototype: true });
    check(fc.array(values, { maxLength: 4 }), (cells) => {
      const rows = cells.map((cell) => [cell, '|']);
      const lines = formatTable(['Value', '|'], rows);
      expect(new Set(lines.map(({ length }) => length)).size).toBe(1);
      expect(lines.join('\n').split('\n')).toHaveLength(rows.length + 1);
    });
  });
});

describe('a generator', () => {
  it('reads one name from each of its spellings', () => {
    const word = fc.constantFrom('order', 'place', 'v2', 'a-mail');
    check(fc.array(word, { minLength: 1, maxLength: 5 }), (words) => {
      const { given: _, ...name } = parseName(words.join('-'));
      for (const spelling of Object.values(name)) expect(parseName(spelling)).toMatchObject(name);
    });
  });

  it('writes an import that validate resolves to the same file', () => {
    const paths = textOf('a/', 'b/').map((folders) => `src/${folders}file.ts`);
    const known = new Set();
    const resolve = createModuleResolver(ts, { root: '/', sourceRoot: 'src' }, known);
    check(paths, paths, (from, to) => {
      known.add(to);
      expect(resolve(specifier(from, to), from)).toBe(to);
    });
  });

  it('adds a class to a module however that is laid out, and changes nothing else', () => {
    const gap = fc.constantFrom('', ' ', '\n', '\r\n  ', ' // a, b\n', ' /* ], */ ', '/* a\n b */');
    const gaps = fc.array(gap, { minLength: 12, maxLength: 12 });
    const lists = fc.constantFrom([], ['A'], ['A', ','], ['A', ',', 'B'], ['A', ',', 'B', ',']);
    const entry = {
      module: 'a.module.ts',
      list: 'providers',
      code: 'Pay',
      imports: { Pay: './pay.ts' },
    };
    const compile = (text) => {
      const file = ts.createSourceFile('a.ts', text, ts.ScriptTarget.Latest, true);
      const printed = ts.createPrinter({ removeComments: true }).printFile(file);
      return [file.parseDiagnostics.length, printed.replace(/\s|,(?=\s*\])/g, '')];
    };
    check(gaps, lists, (between, items) => {
      const tokens = ["import 'x';", '@Module({', 'providers: [', ...items, ']', '}) class M {}'];
      const edited = register(ts, tokens.map((token, at) => token + between[at]).join(''), entry);
      const names = [...items.filter((item) => item !== ','), 'Pay'].join();
      expect(compile(edited)).toEqual(
        compile(
          `import 'x'; import { Pay } from './pay.js'; @Module({ providers: [${names}] }) class M {}`,
        ),
      );
    });
  });
});

describe('validate', () => {
  it('finds the imports of a file among any comments and strings, each on its line', () => {
    const imports = ["import a from 'x';", "export * from 'x';", "require('x');", 'import(`x`);'];
    const decoys = ["// import 'x'", "/* require('x') */", `"import('x')";`, "a.require('x');", ''];
    check(fc.array(fc.constantFrom(...imports, ...decoys)), (lines) => {
      const { facts } = parseSource(ts, 'a.ts', lines.join('\n'), (module) => module);
      expect(facts.imports.map(({ line }) => line)).toEqual(
        lines.flatMap((text, index) => (imports.includes(text) ? index + 1 : [])),
      );
    });
  });

  it('reads broken code without throwing', () => {
    const words = ['import ', 'export ', 'const ', 'class ', 'default ', 'from ', 'require', 'a '];
    const code = fc.array(fc.constantFrom(...words, "'x'", ...'(){}[]=.,:;@*`'), {
      size: 'medium',
    });
    check(code, (tokens) => {
      const text = tokens.join('');
      const { withoutStrings } = parseSource(ts, 'a.ts', text, (module) => module);
      expect(withoutStrings()).toHaveLength(text.length);
    });
  });

  it('lets an ignore cover the next line of code, and no other', () => {
    const filler = fc.array(fc.constantFrom('', '  ', '// note', '/* note */', '# note'));
    const reasons = fc.stringMatching(/^\w[\w :#-]*\w$/);
    const marks = fc.constantFrom('//', '#', '/*');
    check(filler, reasons, marks, (between, reason, mark) => {
      const comment = `${mark} rookery-ignore a/b: ${reason}${mark === '/*' ? ' */' : ''}`;
      const lines = ['first();', comment, ...between, 'second();', 'third();'];
      const ignores = new Ignores({}, new Map([['a.ts', () => lines.join('\n')]]));
      const reasonAt = (_, at) =>
        ignores.covering({ rule: 'a/b', file: 'a.ts', line: at + 1 })?.reason;
      expect(lines.map(reasonAt)).toEqual(
        lines.map((it) => (it === 'second();' ? reason : undefined)),
      );
    });
  });

  it('reads each value of a YAML file with its path and line', () => {
    const sections = fc.dictionary(fc.constantFrom('a', 'b c', '1'), fc.string({ minLength: 1 }));
    check(sections, (section) => {
      const entries = Object.entries(section);
      const lines = entries.map((entry) => `  ${entry.map((it) => JSON.stringify(it)).join(': ')}`);
      expect(parseSettings('a.yaml', ['top:', ...lines].join('\n')).slice(1)).toEqual(
        entries.map(([key, text], at) => ({
          file: 'a.yaml',
          line: at + 2,
          path: ['top', key],
          text,
        })),
      );
    });
  });

  it('finds one real circle in each group of files that reach one another', () => {
    const nodes = ['a', 'b', 'c', 'd', 'e'];
    const targets = fc.subarray(nodes, { maxLength: 2 });
    check(fc.record(Object.fromEntries(nodes.map((node) => [node, targets]))), (edges) => {
      const reach = (node) =>
        nodes.reduce((all) => all.flatMap((it) => [it, ...edges[it]]), edges[node]);
      const firstOfGroup = (node) =>
        nodes.find((it) => reach(node).includes(it) && reach(it).includes(node));
      const graph = new Map(nodes.map((node) => [node, new Map(edges[node].map((to) => [to, 0]))]));
      const circles = findCycles(graph);
      expect(circles.map(([first]) => first).sort()).toEqual(
        nodes.filter((it) => firstOfGroup(it) === it),
      );
      for (const circle of circles) {
        expect(circle.at(-1)).toBe(circle[0]);
        circle.slice(1).forEach((node, at) => expect(edges[circle[at]]).toContain(node));
      }
    });
  });
});

it('translate:check matches a pattern of keys as a regular expression would', () => {
  check(textOf('a', 'b'), textOf('a', 'b', '*'), (key, pattern) => {
    const expression = new RegExp(`^${pattern.replaceAll('*', '.*')}$`);
    expect(fits(key, pattern.split('*'))).toBe(expression.test(key));
  });
});

it('skills puts a block into any AGENTS.md, once, and takes it out to the byte', () => {
  const originals = fc.tuple(
    fc.array(fc.constantFrom('', 'Text', `See ${START}`)),
    fc.constantFrom('\n', '\r\n'),
  );
  const guides = textOf(START, END, '\n', ' ', '\u00a0', 'Text', '$&');
  check(originals, guides, ([lines, lineBreak], text) => {
    const original = lines.join(lineBreak);
    const block = composeBlock([{ package: 'a', text }]);
    const installed = withBlock(original, findBlock(original), block);
    expect(withBlock(installed, findBlock(installed), block)).toBe(installed);
    expect(withoutBlock(installed, findBlock(installed))).toBe(original);
  });
});
