import fc from 'fast-check';
import { READERS } from './request/read-value.js';
import { keepableInput } from './response/old-input.js';
import { withLinkOptions } from './routing/link.options.js';
import { PathPattern } from './routing/path-pattern.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 500 });

describe('a number in a request', () => {
  it('is read exactly, or not at all', () => {
    check(fc.bigInt({ min: -(2n ** 54n), max: 2n ** 54n }), (number) => {
      const isSafe = Number.isSafeInteger(Number(number));
      expect(READERS.integer(String(number))).toBe(isSafe ? Number(number) : undefined);
    });
  });

  it('has only decimal spellings', () => {
    check(fc.string({ unit: fc.constantFrom(...'019.-+ex _'), maxLength: 5 }), (text) => {
      if (READERS.number(text) === undefined) return;
      expect(text).not.toMatch(/[+ex _]|^$/);
      expect(READERS.number(text)).toBe(Number.parseFloat(text));
    });
  });
});

describe('a declared path', () => {
  const segment = fc.constantFrom('/shop', '/a.b', '/:P', '/v:P', '{/:P}', '/:P?', '{/all}');
  const value = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 4 });

  it('gives back the parameters that each of its forms was filled with', () => {
    check(fc.array(segment, { maxLength: 4 }), value, (segments, text) => {
      const path = segments.map((it, index) => it.replace('P', `p${index}`)).join('');
      const forms = PathPattern.formsOf(path);
      expect(forms).toHaveLength(2 ** segments.filter((it) => /[{?]/.test(it)).length);
      for (const form of forms) {
        const filled = form.fill((name) => encodeURIComponent(text + name));
        const given = Object.fromEntries(form.params.map((name) => [name, text + name]));
        expect(form.matcher({})(filled)).toEqual(given);
      }
    });
  });
});

describe('old input', () => {
  const name = fc.constantFrom('title', 'items', 'password', 'newPassword', 'api_key', 'CVC');
  const form = fc.object({ key: name, values: [fc.constantFrom('text', 1, null)], maxDepth: 4 });

  it('holds no secret at any depth, and loses nothing else', () => {
    check(form, (input) => {
      const isPlain = (key) => /^(|\d+|title|items)$/.test(key);
      const expected = JSON.stringify(input, (key, part) => (isPlain(key) ? part : undefined));
      expect(keepableInput(input)).toEqual(JSON.parse(expected));
    });
  });
});

it("a link's query is added to that of its path, as URL would do it", () => {
  const path = fc.constantFrom('/a', '/a?', '/a?x=1', '/a#top', '/a?x=1#b?c');
  check(path, fc.dictionary(fc.string(), fc.string()), (address, query) => {
    const before = new URL(address, 'http://site');
    const after = new URL(withLinkOptions(address, { query }), before);
    expect([...after.searchParams]).toEqual([...before.searchParams, ...Object.entries(query)]);
    expect([after.pathname, after.hash]).toEqual([before.pathname, before.hash]);
  });
});
