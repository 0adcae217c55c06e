import { types } from 'node:util';
import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader, showValue } from '#core';
import { READERS, type ValueTypes } from '../request/read-value.js';

type ParamType = keyof ValueTypes;

/** A type alone, or with a requirement and a default. */
export type ParamRule =
  | ParamType
  | {
      /** The handler gets the value cast to it. Default: `'string'`. */
      readonly type?: ParamType;
      /** What the whole text must match. */
      readonly pattern?: RegExp;
      /** For a form of the path that lacks the parameter. */
      readonly default?: string | number | boolean;
    };

export type ParamRules = Readonly<Record<string, ParamRule>>;

type ValueOf<Rule> = Rule extends ParamType
  ? ValueTypes[Rule]
  : Rule extends { type: infer Type extends ParamType }
    ? ValueTypes[Type]
    : string;

type Defaulted<Rules> = {
  [Name in keyof Rules]: Rules[Name] extends { default: unknown } ? Name : never;
}[keyof Rules];

/** What a route's handler gets from `@Param()`. */
export type RouteParams<Definition extends RouteDefinition> = {
  -readonly [Name in keyof Definition['params']]: ValueOf<Definition['params'][Name]>;
};

/** What a link to a route takes: parameters with a default may be left out. */
export type LinkParams<Definition extends RouteDefinition> = Omit<
  RouteParams<Definition>,
  Defaulted<Definition['params']>
> &
  Partial<RouteParams<Definition>>;

export interface RouteDefinition<Rules extends ParamRules = ParamRules> {
  readonly name: string;
  readonly params: Rules;
}

/** A route's name and parameters as a value, from which links get their types. */
export function defineRoute<const Rules extends ParamRules = Record<string, never>>(
  name: string,
  params: Rules = {} as Rules,
): RouteDefinition<Rules> {
  if (typeof name !== 'string' || !/^\w[\w.:-]*$/.test(name)) {
    const problem = `a name looks like 'orders.show', but this is ${showValue(name)}.`;
    throw new OptionsError('@Route()', problem);
  }
  const read = new OptionReader<ParamRules>(`@Route('${name}')`, params);
  for (const key of read.keys()) checkRule(read, key, params[key]);
  return { name, params };
}

function checkRule(params: OptionReader<ParamRules>, key: string, rule: unknown): void {
  const names = Object.keys(READERS);
  if (typeof rule === 'string') {
    params.oneOf(key, names);
    return;
  }
  const read = params.child(key, ['type', 'pattern', 'default']);
  read.oneOf('type', names);
  read.parse('pattern', 'a RegExp', (value) => (types.isRegExp(value) ? value : undefined));
}
