import fc from 'fast-check';
import { OptionReader } from '#core';
import { readHttpKernelSettings } from './http.settings.js';

function healthPath(path) {
  const http = { health: { path } };
  return readHttpKernelSettings(new OptionReader('HttpKernel', { http }), http).health.path;
}

it('takes a path only if a client would ask for that very path', () => {
  const paths = fc.string({ unit: fc.constantFrom('/', '/', 'a', '.', '-', ' ', '?', ':', 'é') });
  const property = fc.property(paths, (given) => {
    let path;
    try {
      path = healthPath(given);
    } catch (error) {
      return expect(error.message).toContain("'http.health.path' must be a path");
    }
    expect(new URL(path, 'http://localhost').pathname).toBe(path);
    expect(healthPath(path)).toBe(path);
  });
  fc.assert(property, { seed: 8, numRuns: 300, examples: [['a/../b'], ['./health']] });
});

it.each([
  [undefined, false],
  [{ environments: ['development'] }, false],
  [{ environments: ['development'], title: 'Shop' }, true],
  [{}, true],
  [true, true],
])('with swagger set to %j, needs its package: %s', (swagger, isRequired) => {
  const http = { swagger };
  const settings = readHttpKernelSettings(new OptionReader('HttpKernel', { http }), http);
  expect(settings.swagger).toMatchObject({ isRequired });
});
