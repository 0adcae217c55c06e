import type { Plan } from './plan.js';
import type { Report } from './report.js';

/** Past this many errors a shared object is reported only once, or its paths could be countless. */
const MAX_REPEATED_ERRORS = 1000;

interface SeenObject {
  readonly plan: Plan | null;
  readonly errorsBefore: number;
  readonly loopsBefore: number;
  isOpen: boolean;
}

/**
 * The objects that hold other objects and have been walked. One that is met again is skipped,
 * unless it has errors and is on no cycle: then they are reported under each of its paths.
 */
export class SeenObjects {
  readonly #objects = new Map<object, SeenObject>();
  #cycles = 0;

  constructor(private readonly report: Report) {}

  has(object: object, plan: Plan | null): boolean {
    const seen = this.#objects.get(object);
    if (seen?.isOpen) this.#cycles++;
    return seen !== undefined && (seen.isOpen || seen.plan === plan);
  }

  /** `errorsBefore` is the report's count from before the object's first field. */
  open(object: object, plan: Plan | null, errorsBefore: number): SeenObject {
    const seen = { plan, errorsBefore, loopsBefore: this.#loops, isOpen: true };
    this.#objects.set(object, seen);
    return seen;
  }

  close(object: object, seen: SeenObject): void {
    const { count } = this.report;
    seen.isOpen = false;
    const hasErrors = count > seen.errorsBefore && count < MAX_REPEATED_ERRORS;
    if (hasErrors && this.#loops === seen.loopsBefore) this.#objects.delete(object);
  }

  // Work that was put off may yet turn out to be on a cycle.
  get #loops(): number {
    return this.#cycles + this.report.deferrals;
  }
}
