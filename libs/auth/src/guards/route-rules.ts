import type { RuleNode } from './guard.js';

export const RULES = Symbol('Protect');
export const PUBLIC = Symbol('Public');

/** Where a guard was declared. They run in this order. */
export type GuardLevel = 'global' | 'class' | 'method';

export function rulesOn(target: object): readonly RuleNode[] {
  return (Reflect.getMetadata(RULES, target) ?? []) as RuleNode[];
}

/** What applies to a route. `@Public()` lifts the levels above its own, and is not inherited. */
export function rulesOfRoute(
  controller: object,
  handler: object,
  global: readonly RuleNode[],
): Record<GuardLevel, readonly RuleNode[]> {
  const isPublicMethod = Reflect.hasOwnMetadata(PUBLIC, handler);
  return {
    global: isPublicMethod || Reflect.hasOwnMetadata(PUBLIC, controller) ? [] : global,
    class: isPublicMethod ? [] : rulesOn(controller),
    method: rulesOn(handler),
  };
}
