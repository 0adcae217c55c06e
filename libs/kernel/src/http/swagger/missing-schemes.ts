import type { OpenAPIObject } from '@nestjs/swagger';
import { requiredSchemes } from '#core';

const description = 'The API does not say how these credentials are sent.';

/** Keeps the document valid, with a placeholder that claims no more than the scheme's name. */
export function declareMissingSchemes(document: OpenAPIObject): void {
  for (const name of requiredSchemes(document)) {
    const declared = ((document.components ??= {}).securitySchemes ??= {});
    if (!Object.hasOwn(declared, name))
      declared[name] = { type: 'http', scheme: name, description };
  }
}
