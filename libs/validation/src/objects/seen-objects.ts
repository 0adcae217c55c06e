import type { Plan } from './plan.js';
import type { Report } from './report.js';

/** Past this many errors a shared object is reported only once, or its paths could be countless. */
const MAX_REPEATED_ERRORS = 1000;

interface Visit {
  readonly plan: Plan | null;
  readonly errorsBefore: number;
  readonly loopsBefore: number;
  isOpen: boolean;
}

/**
 * The objects that hold other objects and have been walked. One that is met again is skipped,
 * unless it has errors and is on no cycle: then they are reported under each of its paths.
 */
export class Visits {
  readonly #visits = new Map<object, Visit>();
  #cycles = 0;

  constructor(private readonly report: Report) {}

  has(object: object, plan: Plan | null): boolean {
    const visit = this.#visits.get(object);
    if (visit?.isOpen) this.#cycles++;
    return visit !== undefined && (visit.isOpen || visit.plan === plan);
  }

  /** `errorsBefore` is the report's count from before the object's first field. */
  open(object: object, plan: Plan | null, errorsBefore: number): Visit {
    const visit = { plan, errorsBefore, loopsBefore: this.#loops, isOpen: true };
    this.#visits.set(object, visit);
    return visit;
  }

  close(object: object, visit: Visit): void {
    const { count } = this.report;
    visit.isOpen = false;
    const hasErrors = count > visit.errorsBefore && count < MAX_REPEATED_ERRORS;
    if (hasErrors && this.#loops === visit.loopsBefore) this.#visits.delete(object);
  }

  // Work that was put off may yet turn out to be on a cycle.
  get #loops(): number {
    return this.#cycles + this.report.deferrals;
  }
}
