import type { OpenAPIObject } from '@nestjs/swagger';

interface Operation {
  summary?: string;
  description?: string;
}

/** Removes the operations without a summary or description, and the schemas only they used. */
export function keepDocumented(document: OpenAPIObject): void {
  const paths = Object.entries(document.paths).flatMap(([path, item]) => {
    const operations = Object.entries(item) as [string, Operation][];
    const kept = operations.filter(([, { summary, description }]) => summary || description);
    return kept.length > 0 ? [[path, Object.fromEntries(kept)] as const] : [];
  });
  document.paths = Object.fromEntries(paths);

  const { components = {} } = document;
  const { schemas = {} } = components;
  const used = new Set(schemasIn(document.paths));
  for (const name of used) for (const nested of schemasIn(schemas[name] ?? {})) used.add(nested);
  components.schemas = Object.fromEntries(Object.entries(schemas).filter(([it]) => used.has(it)));
}

function schemasIn(part: object): string[] {
  const references = JSON.stringify(part).matchAll(/"#\/components\/schemas\/([^"]+)"/g);
  return [...references].map(([, name = '']) => name);
}
