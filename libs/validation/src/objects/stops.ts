import { isThenable } from '#core';
import type { RuleContext, RuleResult } from '../rules/rule.js';
import type { Instance } from './accessors.js';
import type { RuleStep } from './plan.js';
import type { GraphPlace, Report } from './report.js';

/** One check that must pass before any other of its object runs. */
export interface Stop {
  readonly label: string;
  readonly key: string;
  readonly check: (context: RuleContext) => ReturnType<RuleStep['check']>;
}

interface Course {
  readonly report: Report;
  readonly context: RuleContext;
  readonly place: GraphPlace;
  /** Checks the rest of the object. */
  readonly proceed: () => void;
}

/** The checks of one value by the rules of its `stopsOn()`. */
export function stopsOf(
  label: string,
  key: string,
  steps: readonly RuleStep[],
  value: unknown,
  owner: Instance,
): Stop[] {
  return steps.map(({ check }) => ({
    label,
    key,
    check: (context) => check(value, owner, context),
  }));
}

/** Runs the stops in turn. The first to fail is reported, and ends the object's checks. */
export function passStops(stops: readonly Stop[], course: Course): void {
  const { report, context, place, proceed } = course;
  const [stop, ...others] = stops;
  if (!stop) {
    proceed();
    return;
  }
  if (report.isBusy) {
    report.postpone(() => passStops(stops, course));
    return;
  }
  const next = (): void => passStops(others, course);
  // A rule that trips over another field's bad value lets that field say what is wrong.
  const crashed = (error: unknown): RuleResult => {
    report.crashed(error);
    return undefined;
  };
  let result;
  try {
    result = stop.check(context);
  } catch (error) {
    crashed(error);
  }
  if (isThenable(result)) {
    const answer = Promise.resolve(result).catch(crashed);
    report.follow(stop.label, answer, { parent: place, key: stop.key }, true, next);
  } else if (result === undefined) next();
  else report.add(result, place, stop.key);
}
