import { OptionsError } from 'nestjs-rookery/core';
import { showValue, type AppRoute } from '#core';
import { READERS } from '../request/read-value.js';
import { PathPattern } from './path-pattern.js';
import type { ParamRule } from './route-definition.js';
import { definitionOf } from './route.decorator.js';

type Default = string | number | boolean | undefined;

interface Rule {
  /** Undefined when the text does not meet the requirement. */
  readonly cast: (text: string) => unknown;
  readonly fallback: Default;
}

/** The requirements, defaults and casts of one route's parameters. */
export class ParamRules {
  readonly #rules: ReadonlyMap<string, Rule>;

  constructor(route: AppRoute) {
    const { params = {} } = definitionOf(route.handler) ?? {};
    const declared = route.paths
      .flatMap((it) => PathPattern.formsOf(it))
      .flatMap((it) => it.params);
    const owner = `@Route() on ${route.controller.name}.${route.name}`;
    const rules = Object.entries(params).map(([name, rule]) => {
      if (declared.includes(name)) return [name, compile(owner, name, rule)] as const;
      throw new OptionsError(owner, `'${name}' is no parameter of ${route.paths.join(' or ')}.`);
    });
    this.#rules = new Map(rules);
  }

  get isEmpty(): boolean {
    return this.#rules.size === 0;
  }

  /** The parameters as the handler gets them, or undefined if the route does not match them. */
  apply(given: Readonly<Record<string, unknown>>): Record<string, unknown> | undefined {
    const params = { ...given };
    for (const [name, { cast, fallback }] of this.#rules) {
      const text = given[name] as string | string[] | undefined;
      params[name] = text === undefined ? fallback : cast([text].flat().join('/'));
      if (text !== undefined && params[name] === undefined) return undefined;
    }
    return params;
  }

  accepts(name: string, text: string): boolean {
    const rule = this.#rules.get(name);
    return !rule || rule.cast(text) !== undefined;
  }

  defaultOf(name: string): Default {
    return this.#rules.get(name)?.fallback;
  }
}

function compile(owner: string, name: string, given: ParamRule): Rule {
  const {
    type = 'string',
    pattern,
    default: fallback,
  } = typeof given === 'string' ? { type: given } : given;
  // Without `m`, under which a line break would let the rest of the text through.
  const whole =
    pattern && new RegExp(`^(?:${pattern.source})$`, pattern.flags.replace(/[gmy]/g, ''));
  const cast = (text: string) => (whole?.test(text) === false ? undefined : READERS[type](text));
  if (fallback === undefined || cast(String(fallback)) === fallback) return { cast, fallback };
  throw new OptionsError(
    owner,
    `the default of '${name}', ${showValue(fallback)}, does not meet its own rule.`,
  );
}
