import type { Class } from '../input/check-result.js';
import type { Rule, RuleClass } from '../rules/rule.js';

export type AnyRule = Rule<never, never> | RuleClass;

export type Shape = 'object' | 'array' | 'set' | 'map';

/** What one `field()` call and the calls after it have said. */
export interface FieldDeclaration {
  readonly name: string;
  /** Present once `stopsOn()` was called, even with no rule. */
  stopping?: AnyRule[];
  readonly breaking: AnyRule[];
  readonly rules: AnyRule[];
  readonly itemRules: AnyRule[];
  optional?: boolean;
  nullable?: boolean;
  when?: (owner: never) => boolean;
  shape?: Shape;
  /** The class of the nested object, or of the items. */
  target?: Class;
}
