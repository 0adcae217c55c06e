import type { Type } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { documentRoute, showValue } from '#core';
import { Protect, type RouteDecorator } from '../guards/protect.decorator.js';
import { POLICY } from './policy-rules.js';
import { PolicyGuard } from './policy-guard.js';
import type { GeneralAction, PolicyAction, PolicyAnswer } from './policy.types.js';

type Finder = { find(id: string): unknown };

/** The actions whose rules can take what the policy's `find` loads. */
type LoadableAction<P extends Finder> = {
  [Name in PolicyAction<P>]: P[Name] extends (
    user: never,
    record: NonNullable<Awaited<ReturnType<P['find']>>>,
  ) => PolicyAnswer
    ? Name
    : never;
}[PolicyAction<P>];

/** Guards a route, a resolver or a gateway's handler by a policy's rule that takes no record. */
export function Authorize<P extends object>(
  policy: Type<P>,
  action: GeneralAction<NoInfer<P>>,
): RouteDecorator;
/** Loads the record whose id is in `parameter` by the policy's `find`, and asks the rule. */
export function Authorize<P extends Finder>(
  policy: Type<P>,
  action: LoadableAction<NoInfer<P>>,
  parameter: string,
): RouteDecorator;
export function Authorize(
  policy: Type<object>,
  action: string,
  parameter?: string,
): RouteDecorator {
  if (typeof policy !== 'function' || !Reflect.hasMetadata(POLICY, policy)) {
    const hint = (policy as unknown) === undefined ? ' Look for a circular import.' : '';
    const problem = `expected a class that extends Policy, but got ${showValue(policy)}.${hint}`;
    throw new OptionsError('@Authorize()', problem);
  }
  const protect = Protect(PolicyGuard, { policy, action, parameter });
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor) => {
    if (descriptor && name !== undefined) protect(target, name, descriptor);
    else protect(target as Type);
    if (parameter === undefined) return;
    const problems = { 404: 'The record does not exist.' };
    documentRoute((descriptor?.value ?? target) as object, { problems });
  };
}
