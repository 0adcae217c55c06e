import type { Logger } from '@nestjs/common';
import type { UnitRequest, UnitTerms } from '../unit/unit-terms.js';

const UNNAMED = 'an unnamed unitOfWork.run()';

/** Tells of an inner unit whose options the outer one could not take, once for each such pair. */
export class UnmetOptions {
  readonly #told = new Set<string>();

  constructor(private readonly logger: Logger) {}

  warn(inner: UnitRequest, terms: UnitTerms, unmet: readonly string[]): void {
    if (unmet.length === 0) return;
    const outer = terms.namesAround(inner).join(' > ') || UNNAMED;
    const reason = terms.isDecided
      ? 'which has already queried. Give the outer unit these options, or make its first query later.'
      : 'whose own options are narrower. Change them there.';
    const message =
      `${inner.name ?? UNNAMED} does not get its ${unmet.join(' and ')}: ` +
      `it runs inside ${outer}, ${reason}`;
    if (this.#told.has(message)) return;
    this.#told.add(message);
    this.logger.warn(message);
  }
}
