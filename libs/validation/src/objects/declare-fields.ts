import { OptionsError } from 'nestjs-rookery/core';
import { showValue } from '#core';
import type { Class } from '../input/check-result.js';
import type { ClassRules } from './class-rules.js';
import type { AnyRule, FieldDeclaration, Shape } from './field-declaration.js';

const HOW_TO_MAKE_A_RULE =
  'Call a built-in one, as in rules.email(), or wrap a function in rules.callback().';

/** Runs a `register` callback and returns what it declared. */
export function declareFields<T>(
  type: Class,
  declare: (rules: ClassRules<T>) => unknown,
): FieldDeclaration[] {
  const declarations: FieldDeclaration[] = [];

  function field(name: string) {
    const own: FieldDeclaration = { name, breaking: [], rules: [], itemRules: [] };
    declarations.push(own);
    const refuse = (problem: string): never => {
      throw new OptionsError(`${type.name}.${name}`, problem);
    };
    const set = (change: Partial<FieldDeclaration>): object => {
      Object.assign(own, change);
      return builder;
    };
    const add =
      (list: AnyRule[]) =>
      (...rules: AnyRule[]): object => {
        for (const rule of rules) {
          if (!isRule(rule)) refuse(`${showValue(rule)} is not a rule. ${HOW_TO_MAKE_A_RULE}`);
          list.push(rule);
        }
        return builder;
      };
    const shape =
      (kind: Shape) =>
      (...given: [Class?]): object => {
        const [target] = given;
        if (typeof target !== 'function' && (given.length > 0 || kind === 'object')) {
          refuse(`its class is ${showValue(target)}. Is there a cycle among the imports?`);
        }
        return set({ shape: kind, target });
      };
    const builder = {
      field,
      validates: add(own.rules),
      breaksOn: add(own.breaking),
      stopsOn: (...rules: AnyRule[]) => add((own.stopping ??= []))(...rules),
      each: add(own.itemRules),
      optional: () => set({ optional: true }),
      nullable: () => set({ nullable: true }),
      when: (when: FieldDeclaration['when']) => set({ when }),
      nested: shape('object'),
      listOf: shape('array'),
      setOf: shape('set'),
      mapOf: shape('map'),
    };
    return builder;
  }

  declare({ field } as unknown as ClassRules<T>);
  return declarations;
}

// A class may set `check` in its constructor, where it cannot be seen from here.
function isRule(rule: unknown): boolean {
  const checker: unknown = typeof rule === 'function' ? rule.prototype : rule;
  if (typeof Reflect.get(Object(checker), 'check') === 'function') return true;
  return typeof rule === 'function' && /^class\b/.test(Function.prototype.toString.call(rule));
}
