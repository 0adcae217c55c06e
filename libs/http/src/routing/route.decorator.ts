import { updateSwaggerMetadata } from '#core';
import { needsModule } from '../needs-module.decorator.js';
import {
  defineRoute,
  type ParamRule,
  type ParamRules,
  type RouteDefinition,
} from './route-definition.js';

const ROUTE = Symbol('Route');

/** Names a controller method's route, and gives its parameters requirements, defaults and casts. */
export function Route(route: RouteDefinition): MethodDecorator;
export function Route(name: string, params?: ParamRules): MethodDecorator;
export function Route(route: RouteDefinition | string, params?: ParamRules): MethodDecorator {
  const definition =
    typeof route === 'object' ? defineRoute(route.name, route.params) : defineRoute(route, params);
  return (target, name, descriptor) => {
    const handler = descriptor.value as object;
    Reflect.defineMetadata(ROUTE, definition, handler);
    if (Object.keys(definition.params).length === 0) return;
    needsModule(target, name, descriptor);
    documentParams(handler, definition.params);
  };
}

export function definitionOf(handler: object): RouteDefinition | undefined {
  return Reflect.getMetadata(ROUTE, handler) as RouteDefinition | undefined;
}

function documentParams(handler: object, params: ParamRules): void {
  updateSwaggerMetadata<{ name?: string; in?: string }[]>(
    handler,
    'apiParameters',
    (given = []) => [
      ...given,
      ...Object.entries(params)
        .filter(([name]) => !given.some((it) => it.in === 'path' && it.name === name))
        .map(([name, rule]) => ({ name, in: 'path', required: true, schema: schemaOf(rule) })),
    ],
  );
}

function schemaOf(rule: ParamRule): object {
  const { type = 'string', pattern } = typeof rule === 'string' ? { type: rule } : rule;
  if (type === 'uuid') return { type: 'string', format: 'uuid' };
  // OpenAPI has patterns for text alone, and without flags.
  const canShow = type === 'string' && pattern && !pattern.ignoreCase;
  return canShow ? { type, pattern: `^(?:${pattern.source})$` } : { type };
}
