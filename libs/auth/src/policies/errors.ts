import { AuthError } from '../errors.js';

/**
 * A record does not exist, or its policy hides it. It has the code and the texts of a repository's
 * `RecordNotFoundError`, so that a client cannot tell the two apart.
 */
export class MissingRecordError extends AuthError {
  constructor() {
    const texts = {
      en: 'The record does not exist.',
      de: 'Der Eintrag existiert nicht.',
      ar: 'السجل غير موجود.',
    };
    super(texts, { code: 'database.not_found', kind: 'not-found' });
  }
}
