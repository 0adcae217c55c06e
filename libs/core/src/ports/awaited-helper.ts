import type { TemplateHelper } from './template-helpers.js';

const MUST_BE_AWAITED = Symbol('must be awaited');

/** Marks a helper whose promise would pass for `true` in a condition, for the engine to check. */
export function mustBeAwaited(helper: TemplateHelper): TemplateHelper {
  return Object.assign(helper, { [MUST_BE_AWAITED]: true });
}

export function isAwaitRequired(helper: TemplateHelper | undefined): boolean {
  return helper !== undefined && MUST_BE_AWAITED in helper;
}
