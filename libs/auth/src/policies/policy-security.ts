import type { RuleNode } from '../guards/guard.js';
import { ruleOf } from './policy-rules.js';
import { PolicyGuard, type PolicyDemand } from './policy-guard.js';

/** Whether this is an `@Authorize()` that lets no guest in. */
export function isPolicyForUsers(node: RuleNode): boolean {
  if (node.kind !== 'guard' || node.guard !== PolicyGuard) return false;
  const { policy, action } = node.options as PolicyDemand;
  try {
    return !ruleOf(policy.prototype as object, action).allowsGuests;
  } catch {
    // A rule that is a property is not on the prototype, and can have no `@AllowGuests()`.
    return true;
  }
}
