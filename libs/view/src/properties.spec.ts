import fc from 'fast-check';
import { etaEngine } from './drivers/eta.engine.js';
import { prefersHtml } from './http/accept.js';

const seeded = { seed: 11, numRuns: 200 };
const scope = { helpers: {} };
const render = (source, data = {}) =>
  etaEngine.compile({ name: 'a', file: 'a.eta', source }, scope)(data);

describe('a template', () => {
  // Each starts with a sign that a missing semicolon would join to the line before.
  const PARTS = {
    '<% [1, 2].forEach((n) => { %><%= n %><% }) %>': '12',
    '<% (() => 0)() %>': '',
    '<% `text` %>': '',
    '<% if (false) { %>a<% } %><% else { %>b<% } %>': 'b',
    '<% try { %>c<% } %><% finally { %>d<% } %>': 'cd',
    '<% switch (1) { %><% default: %>e<% } %>': 'e',
    '-\n__eta.line=1\n-': '-\n__eta.line=1\n-',
    "'\\`${x}": "'\\`${x}",
  };
  const parts = fc.array(fc.constantFrom(...Object.keys(PARTS)));

  it('gives what its parts give alone, and fails on the line of its fault', async () => {
    const property = fc.asyncProperty(parts, async (chosen) => {
      const source = chosen.join('');
      expect(await render(source)).toBe(chosen.map((part) => PARTS[part]).join(''));
      await expect(render(`${source}<%= it.a.b %>`)).rejects.toMatchObject({
        fields: { line: source.split('\n').length },
      });
    });
    await fc.assert(property, seeded);
  });

  it('shows any text with no markup in it, and with nothing lost', async () => {
    const SIGNS = { '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#39;': "'", '&amp;': '&' };
    const texts = fc.string({ unit: fc.constantFrom(...Object.entries(SIGNS).flat(), '$&', 'é') });
    const property = fc.asyncProperty(texts, async (text) => {
      const html = await render('<%= it.text %>', { text });
      expect(html).not.toMatch(/[<>"']/);
      expect(html.replace(/&[^;]+;/g, (entity) => SIGNS[entity])).toBe(text);
    });
    await fc.assert(property, seeded);
  });
});

it('an Accept header prefers HTML when nothing that covers JSON outranks it', () => {
  const types = ['text/html', 'application/json', '*/*', 'image/png'];
  const weights = fc.dictionary(fc.constantFrom(...types), fc.nat(10));
  const property = fc.property(weights, fc.constantFrom(';q=', ' ; Q='), (given, separator) => {
    const entries = Object.entries(given).map(([type, tenths]) => type + separator + tenths / 10);
    const [html, json, any] = types.map((type) => given[type] ?? 0);
    expect(prefersHtml(entries.join(', '))).toBe(html > json && html >= any);
  });
  fc.assert(property, seeded);
});
