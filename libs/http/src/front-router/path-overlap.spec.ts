import express from 'express';
import fc from 'fast-check';
import { canOverlap } from './path-overlap.js';

const pathOf = (...parts) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 3 }).map((it) => it.join('') || '/');
const declared = pathOf('/a', '/A', '/b', '/a.b', '/:x', '/a.:y', '/*z', '{/b}', '/a{.b}', '/');
const requested = pathOf('/a', '/b', '/a.b', '/');

it('never rules out two paths that Express matches with one request', () => {
  const property = fc.property(
    declared,
    declared,
    fc.boolean(),
    requested,
    (a, b, isPrefix, url) => {
      const router = express.Router();
      router[isPrefix ? 'use' : 'get'](a, () => {}).get(b, () => {});
      const isShared = router.stack.every((layer) => layer.match(url));
      return !isShared || canOverlap(a, b, isPrefix);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

it.each([
  ['/admin', '/notes/:id', true],
  ['/notes', '/notes/:id', false],
  ['/notes/:id/tags', '/notes/:id', true],
])('rules out %s for %s', (other, path, isPrefix) => {
  expect(canOverlap(other, path, isPrefix)).toBe(false);
});
