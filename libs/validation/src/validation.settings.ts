import { OptionsError, type Issue } from 'nestjs-rookery/core';
import { Messages, OptionReader, TIMER_RANGE } from '#core';
import { violation, type Finding } from './issues/violation.js';
import { Wording } from './issues/wording.js';
import { MailDomains, readResolver } from './rules/mail-domains.js';
import type { Rule, RuleClass, RuleContext } from './rules/rule.js';
import type { ObjectValidatorOptions } from './validation.options.js';

const KNOWN = [
  'maxDepth',
  'maxErrors',
  'dnsResolver',
  'dnsTimeout',
  'translator',
  'resolveRule',
] as const;

/** What one app brings to a check. Registered rules hold none of it, so apps can share them. */
export class ValidationSettings {
  readonly maxDepth: number;
  readonly maxErrors: number;
  readonly wording: Wording;
  readonly context: RuleContext;
  readonly #resolve: (type: RuleClass) => Rule<never, never>;
  readonly #instances = new Map<RuleClass, Rule<never, never>>();

  constructor(owner: string, options: ObjectValidatorOptions) {
    const reader = new OptionReader(owner, options, KNOWN);
    this.maxDepth = reader.integer('maxDepth', { min: 1, max: 256 }) ?? 64;
    this.maxErrors = reader.integer('maxErrors', { min: 1 }) ?? 100;
    this.wording = new Wording(new Messages(options.translator));
    this.#resolve = reader.function('resolveRule') ?? construct;
    const domains = new MailDomains(
      reader.parse('dnsResolver', 'an object with resolveMx, resolve4 and resolve6', readResolver),
      reader.period('dnsTimeout', TIMER_RANGE) ?? 3000,
    );
    this.context = { receivesMail: (domain) => domains.receivesMail(domain) };
  }

  ruleOf(type: RuleClass): Rule<never, never> {
    const rule = this.#instances.get(type) ?? this.#resolve(type);
    this.#instances.set(type, rule);
    return rule;
  }

  /** The first `maxErrors` findings and, if there were more, one that says so. */
  limit(findings: readonly Finding[]): readonly Finding[] {
    const max = this.maxErrors;
    if (findings.length <= max) return findings;
    return [...findings.slice(0, max), { ...violation('too_many_errors', { max }), keys: [] }];
  }

  /** What the sender of an input is told. */
  issuesOf(findings: readonly Finding[]): Issue[] {
    return this.limit(findings).map((finding) => this.wording.issue(finding));
  }
}

function construct(type: RuleClass): Rule<never, never> {
  if (type.length === 0) return new type();
  throw new OptionsError(
    'ObjectValidator',
    `the rule ${type.name} has dependencies. Use the ObjectValidator that ValidationModule ` +
      'provides, set resolveRule, or pass an instance of the rule.',
  );
}
