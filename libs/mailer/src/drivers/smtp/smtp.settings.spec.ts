import fc from 'fast-check';
import { Environment, OptionsError } from 'nestjs-rookery/core';
import { readMailerSettings } from '../../mailer.settings.js';

// The settings are read directly, since the public way to see them connects to the host.
const read = (url) =>
  readMailerSettings('Mailer', { url }, Environment.from({})).routes.get('default').destination
    .smtp;
const seeded = { seed: 11, numRuns: 300 };

describe('an SMTP URL', () => {
  it('gives back any login, host, port and encryption', () => {
    const text = fc.string({ unit: 'grapheme', minLength: 1 });
    const server = fc.record({
      host: fc.constantFrom('mail', 'a-b.example', '127.0.0.1', '::1'),
      port: fc.integer({ min: 1, max: 65_535 }).filter((port) => port !== 465),
      encryption: fc.constantFrom('tls', 'ssl', 'none'),
    });
    const property = fc.property(text, text, server, (username, password, server) => {
      const login = [username, password].map(encodeURIComponent).join(':');
      const host = server.host.includes(':') ? `[${server.host}]` : server.host;
      const settings = read(
        `smtp://${login}@${host}:${server.port}?encryption=${server.encryption}`,
      );
      expect(settings).toMatchObject({ ...server, login: { username } });
      expect(settings.login.password.reveal()).toBe(password);
    });
    fc.assert(property, seeded);
  });

  it('never shows a password that was not encoded', () => {
    const signs = fc.string({ unit: fc.constantFrom(...'@:/?#%[]\\ 1'), maxLength: 3 });
    const property = fc.property(signs, signs, (before, after) => {
      let shown;
      try {
        shown = JSON.stringify(read(`smtp://user:${before}hunter2${after}@mail:587`));
      } catch (error) {
        expect(error).toBeInstanceOf(OptionsError);
        shown = error.message;
      }
      expect(shown).not.toContain('hunter2');
    });
    fc.assert(property, { ...seeded, numRuns: 1000 });
  });
});
