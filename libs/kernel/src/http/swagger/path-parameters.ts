import type { OpenAPIObject } from '@nestjs/swagger';

interface Parameters {
  parameters?: { name?: string; in?: string; required?: boolean; schema?: object }[];
}

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

/**
 * Gives each operation exactly the parameters of its path, as OpenAPI demands. `@nestjs/swagger`
 * lists those of `@Param()`: none that only a guard reads, and the same for all of a handler's paths.
 */
export function declarePathParameters(document: OpenAPIObject): void {
  for (const [path, item] of Object.entries(document.paths)) {
    const names = [...path.matchAll(/\{([^}]+)\}/g)].map(([, name]) => name);
    for (const [method, operation] of Object.entries(item) as [string, Parameters][]) {
      if (!METHODS.includes(method)) continue;
      const all = operation.parameters ?? [];
      const given = all.filter((it) => it.in !== 'path' || names.includes(it.name));
      const missing = names
        .filter((name) => !given.some((it) => it.in === 'path' && it.name === name))
        .map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } }));
      operation.parameters = [...given, ...missing];
    }
  }
}
