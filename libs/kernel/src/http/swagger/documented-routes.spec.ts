import fc from 'fast-check';
import { keepDocumented } from './documented-routes.js';

const NAMES = ['A', 'B', 'C', 'D', 'E'];
const uses = fc.subarray(NAMES);
const schemaOf = (names) => ({
  allOf: names.map((name) => ({ $ref: `#/components/schemas/${name}` })),
});

it('keeps exactly the schemas that a documented route can reach', () => {
  const graphs = fc.record(Object.fromEntries(NAMES.map((name) => [name, uses])));
  const property = fc.property(graphs, uses, uses, (graph, shown, hidden) => {
    const document = {
      paths: { '/a': { get: { summary: 'A', ...schemaOf(shown) }, post: schemaOf(hidden) } },
      components: { schemas: Object.fromEntries(NAMES.map((it) => [it, schemaOf(graph[it])])) },
    };
    keepDocumented(document);

    const reached = NAMES.reduce((found) => found.flatMap((it) => [it, ...graph[it]]), shown);
    expect(Object.keys(document.components.schemas)).toEqual([...new Set(reached)].sort());
    expect(Object.keys(document.paths['/a'])).toEqual(['get']);
  });
  fc.assert(property, { seed: 8, numRuns: 50 });
});
