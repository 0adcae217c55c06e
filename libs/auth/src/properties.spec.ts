import fc from 'fast-check';
import { startSite } from '../test/site.js';

const seeded = { seed: 11, numRuns: 60 };
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 });

describe('a signed cookie', () => {
  it('gives back any text, and nothing once any character of it is changed', async () => {
    const site = await startSite();
    const value = fc.oneof(fc.string({ unit: 'binary' }), textOf('.', '1', 'v1', '=', '"', '%'));
    const property = fc.asyncProperty(
      value,
      fc.constantFrom(undefined, '1h'),
      fc.nat(),
      async (text, maxAge, position) => {
        const visitor = site.visitor();
        await site.inRequest(visitor, ({ jar }) => jar.setSigned('a', text, { maxAge }));
        const read = await site.inRequest(visitor, ({ jar }) => {
          const [signed, original] = [jar.get('a'), jar.getSigned('a')];
          const at = position % signed.length;
          const changed = [...signed].with(at % [...signed].length, signed[at] === '1' ? '2' : '1');
          jar.set('a', changed.join('') === signed ? `${signed}1` : changed.join(''));
          return { original, changed: jar.getSigned('a') };
        });
        expect(read).toEqual({ original: text });
      },
    );
    await fc.assert(property, seeded);
  });
});

describe('a session', () => {
  it('keeps any keys and JSON values apart, from each other and from its own fields', async () => {
    const site = await startSite();
    const key = textOf(
      'remembered',
      'flash:',
      'value:',
      '__proto__',
      '\0',
      '\\u0000',
      '\ud800',
      '"',
    );
    const entries = fc.uniqueArray(fc.tuple(key, fc.jsonValue()), { selector: ([name]) => name });
    const property = fc.asyncProperty(entries, async (all) => {
      const visitor = site.visitor();
      await site.inRequest(visitor, async ({ session }) => {
        for (const [name, value] of all) await session.set(name, value);
      });
      const read = ({ session }) =>
        Promise.all(
          all.map(async ([name]) => [await session.get(name), await session.getFlash(name, 0)]),
        );
      const found = await site.inRequest(visitor, read);
      expect(JSON.stringify(found)).toBe(JSON.stringify(all.map(([, value]) => [value, 0])));
    });
    await fc.assert(property, seeded);
  });
});

describe('a return address', () => {
  it('keeps a browser on this site, whatever it holds', async () => {
    const site = await startSite();
    const address = textOf(
      '/',
      '/',
      '\\',
      '\t',
      '\n',
      'other.example',
      'https:',
      '@',
      '.',
      '\ud800',
    );
    await site.inRequest(site.visitor(), ({ auth }) => {
      const property = fc.asyncProperty(address, async (given) => {
        await auth.setReturnAddress(given);
        const taken = await auth.takeReturnAddress();
        expect(taken).toMatch(/^[!-~]+$/);
        expect(new URL(taken, 'https://shop.example').origin).toBe('https://shop.example');
      });
      return fc.assert(property, { ...seeded, numRuns: 500 });
    });
  });
});

describe('X-Forwarded-For', () => {
  const host = (address) => (address.includes(':') ? new URL(`http://[${address}]`).host : address);
  const spellings = fc.oneof(
    fc.ipV4().map((address) => [address, [address, `${address}:443`, `::ffff:${address}`]]),
    fc
      .ipV6()
      .filter((address) => !/ffff/i.test(address))
      .map((address) => [
        address,
        [address, `[${address}]`, `[${address}]:443`, `${address}%eth0`],
      ]),
  );

  it("gives the proxy's entry in any spelling, whatever the client put before it", async () => {
    const site = await startSite({ auth: { trustProxy: 1 } });
    const claim = textOf('1.2.3.4', ',', '::', '[', 'unknown');
    const property = fc.asyncProperty(
      spellings,
      fc.nat(),
      claim,
      async ([address, all], pick, before) => {
        const headers = { 'x-forwarded-for': `${before}, ${all[pick % all.length]}` };
        const visitor = await site.signedIn('ada', {}, headers);
        const sessions = await site.inRequest(visitor, ({ session }) => session.list('ada'));
        expect(host(sessions.find(({ isCurrent }) => isCurrent).address)).toBe(host(address));
      },
    );
    await fc.assert(property, seeded);
  });
});
