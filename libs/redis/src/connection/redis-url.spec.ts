import fc from 'fast-check';
import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import { readRedisUrl } from './redis-url.js';

// The parser is called directly, since the public way to it connects to the hosts that it finds.
const read = (url) => readRedisUrl(new OptionReader('RedisModule', { url }));
const seeded = { seed: 11, numRuns: 300 };

describe('a Redis URL', () => {
  it('gives back any login, nodes, master and database', () => {
    const text = fc.string({ unit: 'grapheme', minLength: 1 });
    const host = fc.constantFrom('cache', 'a-b.example', '10.0.0.1', '::1');
    const node = fc.record({ host, port: fc.integer({ min: 1, max: 65_535 }) });
    const address = ({ host, port }) => `${host.includes(':') ? `[${host}]` : host}:${port}`;
    const parts = fc.record({
      isTls: fc.boolean(),
      login: fc.record({ username: text, password: text, sentinelPassword: text }),
      nodes: fc.array(node, { minLength: 1, maxLength: 3 }),
      master: text.map((name) => `m${name}`),
      db: fc.nat(99_999),
    });
    const property = fc.property(parts, ({ login, ...rest }) => {
      const { isTls, nodes, master, db } = rest;
      const url =
        `redis${isTls ? 's' : ''}+sentinel://${encodeURIComponent(login.username)}:` +
        `${encodeURIComponent(login.password)}@${address(nodes[0])}/${encodeURIComponent(master)}/` +
        `${db}?sentinelPassword=${encodeURIComponent(login.sentinelPassword)}` +
        nodes
          .slice(1)
          .map((other) => `&node=${address(other)}`)
          .join('');
      expect(read(url)).toMatchObject(rest);
      expect(read(url).login.reveal()).toEqual(login);
    });
    fc.assert(property, seeded);
  });

  it('never shows a password that was not encoded', () => {
    const signs = fc.string({ unit: fc.constantFrom(...'@:/?#%[]\\ 1'), maxLength: 3 });
    const scheme = fc.constantFrom('redis', 'redis+cluster', 'redis+sentinel');
    const property = fc.property(scheme, signs, signs, (name, before, after) => {
      let shown;
      try {
        shown = read(`${name}://user:${before}hunter2${after}@cache:6379`).description;
      } catch (error) {
        expect(error).toBeInstanceOf(OptionsError);
        shown = error.message;
      }
      expect(shown).not.toContain('hunter2');
    });
    fc.assert(property, { ...seeded, numRuns: 2000 });
  });
});
