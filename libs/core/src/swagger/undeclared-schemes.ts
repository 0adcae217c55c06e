import { Logger } from '@nestjs/common';

interface Secured {
  security?: Record<string, string[]>[];
}

interface Document extends Secured {
  paths: Record<string, object>;
  components?: { securitySchemes?: Record<string, object> };
}

/** The names of the security schemes that an OpenAPI document asks for. */
export function requiredSchemes(document: Document): Set<string> {
  const operations = Object.values(document.paths).flatMap(Object.values) as (
    Secured | undefined
  )[];
  return new Set(
    [document, ...operations].flatMap((it) => it?.security ?? []).flatMap(Object.keys),
  );
}

/** A document that asks for a scheme which it does not declare is invalid. */
export function warnOfUndeclaredSchemes(document: Document): void {
  for (const name of requiredSchemes(document)) {
    if (Object.hasOwn(document.components?.securitySchemes ?? {}, name)) continue;
    new Logger('Swagger').warn(
      `The OpenAPI document requires the security scheme '${name}', but does not declare it. Give ` +
        "its guard a description, such as static securityScheme = { type: 'apiKey', in: 'header', " +
        "name: 'X-Api-Key' }, or add it to the document's components.securitySchemes.",
    );
  }
}
