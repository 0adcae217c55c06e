import fc from 'fast-check';
import { CatalogueError } from 'nestjs-rookery/translate';
import { Catalogues } from './catalogue/catalogues.js';
import { parseCatalogue } from './catalogue/parse-catalogue.js';
import { negotiateLocale } from './http/accept-language.js';
import { canonicalLocale } from './locales/locale-tag.js';
import { compileMessage, findPlaceholders } from './messages/compile-message.js';

const seeded = { seed: 11, numRuns: 300 };
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces) });

describe('a catalogue', () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.dictionary(textOf('a', 'b', '"', '\\', 'é'), tie('value'), { maxKeys: 3 }),
    value: fc.oneof(
      { maxDepth: 3 },
      fc.string({ unit: 'binary' }),
      fc.constant(null),
      tie('tree'),
      fc.array(tie('value'), { maxLength: 3 }),
    ),
  }));
  const flatten = (value, path = []) =>
    typeof value === 'object' && value
      ? Object.entries(value).flatMap(([key, inner]) => flatten(inner, [...path, key]))
      : [[path.join('.'), value ?? '']];
  const textsIn = (json) =>
    new Map([...parseCatalogue(json, 'en.json')].map(([key, { text }]) => [key, text]));

  it('gives back each text under its dotted key, and on its line', () => {
    const property = fc.property(tree, fc.nat(3), (catalogue, indent) => {
      const json = JSON.stringify(catalogue, undefined, indent);
      expect(textsIn(json)).toEqual(new Map(flatten(catalogue)));
      for (const { text, line } of parseCatalogue(json, 'en.json').values()) {
        expect(json.split('\n')[line - 1]).toContain(text && JSON.stringify(text));
      }
    });
    fc.assert(property, seeded);
  });

  it('that is damaged is refused with its line, or read as JSON.parse reads it', () => {
    const damage = fc.constantFrom('', ...'{}[],:"\\\n1', 'null');
    const property = fc.property(tree, fc.nat(), damage, (catalogue, place, piece) => {
      const whole = JSON.stringify(catalogue, undefined, 1);
      const at = place % whole.length;
      const json = whole.slice(0, at) + piece + whole.slice(at + 1);
      let texts;
      try {
        texts = textsIn(json);
      } catch (error) {
        expect(error).toBeInstanceOf(CatalogueError);
        return expect(error.fields.line).toBeLessThanOrEqual(json.split('\n').length);
      }
      expect([...texts]).toEqual(expect.arrayContaining(flatten(JSON.parse(json))));
    });
    fc.assert(property, seeded);
  });
});

describe('a message', () => {
  const values = { name: 'Ada', n: 7 };

  it('reads the same whether or not it has an ICU argument', () => {
    const shown = { "'{'": '{', "'}'": '}', '{name}': 'Ada' };
    const piece = fc.constantFrom(...Object.keys(shown), "l'é", '<b>', '#', '$&', ' ');
    const property = fc.property(fc.array(piece), (pieces) => {
      const text = pieces.join('');
      const expected = pieces.map((one) => shown[one] ?? one).join('');
      expect(compileMessage(text)(values, 'en')).toBe(expected);
      expect(compileMessage(`${text} {n, number}`)(values, 'en')).toBe(`${expected} 7`);
      expect(findPlaceholders(text).has('name')).toBe(pieces.includes('{name}'));
    });
    fc.assert(property, seeded);
  });

  it('is refused as it is compiled, or else formats', () => {
    const texts = textOf('{', '}', "'", '#', 'n', '{n, plural, other {', '{n, number}', '}}');
    const property = fc.property(texts, (text) => {
      let message;
      try {
        message = compileMessage(text);
      } catch (error) {
        return expect(error).toBeInstanceOf(SyntaxError);
      }
      const numbers = [...findPlaceholders(text).keys()].map((name) => [name, 7]);
      expect(typeof message(Object.fromEntries(numbers), 'en')).toBe('string');
    });
    fc.assert(property, seeded);
  });
});

describe('a locale', () => {
  const offered = ['en', 'de', 'ar', 'pt-BR'];
  const catalogues = new Catalogues(new Map(offered.map((name) => [name, new Map()])), 'en');

  it('has one spelling, which Intl accepts', () => {
    const parts = fc.constantFrom('de', 'tl', 'iw', 'zh', 'hant', 'BR', '419', 'u', 'x', '', '..');
    const property = fc.property(fc.array(parts, { maxLength: 3 }), (words) => {
      const locale = canonicalLocale(words.join('-'));
      expect(canonicalLocale(words.join('_').toUpperCase())).toBe(locale);
      if (locale === undefined) return;
      expect(canonicalLocale(locale)).toBe(locale);
      expect(Intl.getCanonicalLocales(locale)).toHaveLength(1);
    });
    fc.assert(property, seeded);
  });

  it('is the offered one that Accept-Language weights highest, the earlier in a tie', () => {
    const wish = fc.tuple(fc.constantFrom(...offered, 'fr', 'ja'), fc.nat(10));
    const property = fc.property(fc.uniqueArray(wish, { selector: ([name]) => name }), (wishes) => {
      const header = wishes.map(([name, tenths]) => `${name};q=${tenths / 10}`).join(', ');
      const possible = wishes.filter(([name, tenths]) => tenths > 0 && offered.includes(name));
      const highest = Math.max(...possible.map(([, tenths]) => tenths));
      const best = possible.find(([, tenths]) => tenths === highest);
      expect(negotiateLocale(header, catalogues)).toBe(best?.[0]);
    });
    fc.assert(property, seeded);
  });

  it('is an offered one or none, whatever Accept-Language holds', () => {
    const headers = textOf('de', 'PT', '-', '_', '*', ',', ';', 'q=', '0', '.', '1', ' ', '\0');
    const property = fc.property(headers, (header) => {
      expect([...offered, undefined]).toContain(negotiateLocale(header, catalogues));
    });
    fc.assert(property, seeded);
  });
});
