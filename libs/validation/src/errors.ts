import { RookeryError, type Issue } from 'nestjs-rookery/core';

/** An input broke its rules. `issues` says where and how; over HTTP it is a 400. */
export class ValidationFailedError extends RookeryError {
  declare readonly issues: readonly Issue[];

  constructor(issues: readonly Issue[]) {
    super(
      {
        en: 'Some of the input is not valid.',
        de: 'Einige Angaben sind ungültig.',
        ar: 'بعض البيانات المدخلة غير صالحة.',
      },
      { code: 'validation.failed', kind: 'invalid', issues },
    );
  }
}
