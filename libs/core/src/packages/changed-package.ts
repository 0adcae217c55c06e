import { RookeryError } from '../errors/rookery-error.js';

/** Another package has changed a private part that we rely on. */
export class ChangedPackageError extends RookeryError {
  constructor(name: string, part: string, cause?: unknown) {
    super(
      `This version of ${name} has changed ${part}, which Rookery relies on. ` +
        `Upgrade nestjs-rookery, or install an earlier ${name}.`,
      { code: 'core.changed_package', fields: { package: name }, cause },
    );
  }
}
