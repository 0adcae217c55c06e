import type { INestApplication } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';

// Found by name, since importing the classes would load the auth library into every app.
function authProvider(app: INestApplication, name: string): unknown {
  for (const module of app.get(ModulesContainer).values()) {
    if (module.name !== 'AuthModule') continue;
    const found = [...module.providers.values()].find((provider) => provider.name === name);
    if (found) return found.instance;
  }
  return undefined;
}

/** Whether AuthModule is present and refuses cross-site writes itself. */
export function authChecksOrigins(app: INestApplication): boolean {
  return Boolean((authProvider(app, 'AuthSettings') as { csrf?: unknown } | undefined)?.csrf);
}

/** Adds the sign-in schemes to an OpenAPI document, if AuthModule is present. */
export function documentAuth(app: INestApplication, document: object): void {
  const documentation = authProvider(app, 'AuthDocumentation');
  (documentation as { addTo?(document: object): unknown } | undefined)?.addTo?.(document);
}
