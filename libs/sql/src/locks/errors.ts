import { showValue } from '#core';
import { DatabaseError } from '../errors.js';

/** Another holder kept the lock for longer than `wait`. The work did not run. */
export class LockTimeoutError extends DatabaseError {
  constructor(name: string) {
    const texts = {
      en: 'The same work is already under way. Please try again later.',
      de: 'Derselbe Vorgang läuft bereits. Bitte später erneut versuchen.',
      ar: 'العملية نفسها قيد التنفيذ بالفعل. يرجى المحاولة لاحقًا.',
    };
    super(texts, { code: 'database.lock_timeout', kind: 'conflict', fields: { name } });
  }
}

/** The lock's lease ended during the work, so another holder may have run beside it. */
export class LockLostError extends DatabaseError {
  constructor(name: string) {
    super(
      `The lock ${showValue(name)} was lost, since its lease was not renewed in time. If the ` +
        "database was reachable, the process was busy or paused: raise the lock's 'lease'.",
      { code: 'database.lock_lost', kind: 'unavailable', fields: { name } },
    );
  }
}
