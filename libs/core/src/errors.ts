import { RookeryError } from './errors/rookery-error.js';

/** A module or function was set up wrongly. */
export class OptionsError extends RookeryError {
  constructor(owner: string, problem: string, path?: string) {
    super(`${owner}: ${problem}`, { code: 'core.invalid_options', fields: { owner, path } });
  }
}

/** A feature needs an optional package that is not installed. */
export class MissingPackageError extends RookeryError {
  constructor(feature: string, packages: readonly string[], cause: unknown) {
    super(
      `${feature} needs a package that is not installed. Run: npm install ${packages.join(' ')}`,
      { code: 'core.missing_package', fields: { packages }, cause },
    );
  }
}

/** Work reached its unit of work after that had ended. */
export class UnitOfWorkEndedError extends RookeryError {
  constructor() {
    super(
      'The unit of work that this code belongs to has ended, so nothing was done. Await the ' +
        'work inside the unit, or start it from afterCommit() or unitOfWork.outside().',
      { code: 'core.unit_of_work_ended' },
    );
  }
}

/** A unit of work returned normally, but could not be committed. */
export class UnitOfWorkRolledBackError extends RookeryError {
  constructor(reason: string, cause?: unknown) {
    super(`The unit of work was rolled back: ${reason}`, {
      code: 'core.unit_of_work_rolled_back',
      cause,
    });
  }
}

/** A commit failed in a way that leaves open whether the work was stored. */
export class CommitUncertainError extends RookeryError {
  constructor(cause: unknown) {
    super('The commit was not confirmed, so the work may or may not have been stored.', {
      code: 'core.commit_uncertain',
      kind: 'unavailable',
      cause,
    });
  }
}

/** Thrown by a handler to make its message a dead letter at once, since no retry can help. */
export class PermanentFailureError extends RookeryError {
  constructor(reason: string, cause?: unknown) {
    super(reason, { code: 'core.permanent_failure', cause });
  }
}

/** Thrown by an outbox handler that is not at fault: its message waits, and no attempt is counted. */
export class PostponedError extends RookeryError {
  readonly delayMs: number;

  constructor(reason: string, { delayMs, cause }: { delayMs: number; cause?: unknown }) {
    super(reason, { code: 'core.postponed', kind: 'unavailable', cause });
    this.delayMs = delayMs;
  }
}

/** The reason with which a signal tells running work to end. */
export function shuttingDown(): RookeryError {
  return new RookeryError('The app is shutting down.', {
    code: 'core.shutting_down',
    kind: 'unavailable',
  });
}
