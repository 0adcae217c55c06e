import { RookeryError } from 'nestjs-rookery/core';
import { errorMessage, TRANSACTION_CONFLICT } from '#core';

/** The base of the database library's errors. Prisma's own error, if any, is the `cause`. */
export class DatabaseError extends RookeryError {}

/**
 * A row with the same unique value exists. `fields.fields` lists the key's fields as the Prisma
 * schema names them, and `fields.constraint` names the index.
 */
export class UniqueViolationError extends DatabaseError {
  declare readonly fields: Readonly<Record<string, unknown>> & {
    readonly fields?: readonly string[];
  };

  constructor(
    fields: { model?: string; constraint?: string; fields?: readonly string[] },
    cause: unknown,
  ) {
    const texts = {
      en: 'A record with the same value already exists.',
      de: 'Ein Eintrag mit demselben Wert existiert bereits.',
      ar: 'يوجد سجل بالقيمة نفسها بالفعل.',
    };
    super(texts, { code: 'database.unique_violation', kind: 'conflict', fields, cause });
  }
}

/** A row refers to one that is missing, or is removed while others refer to it. */
export class ForeignKeyViolationError extends DatabaseError {
  constructor(fields: { model?: string; constraint?: string }, cause: unknown) {
    const texts = {
      en: 'The change conflicts with a related record.',
      de: 'Die Änderung steht im Widerspruch zu einem verknüpften Eintrag.',
      ar: 'يتعارض التغيير مع سجل مرتبط.',
    };
    super(texts, { code: 'database.foreign_key_violation', kind: 'conflict', fields, cause });
  }
}

/** A value does not fit its column: it is too long, out of range, malformed, or text with a NUL. */
export class UnstorableValueError extends DatabaseError {
  constructor(fields: { model?: string }, cause: unknown) {
    const texts = {
      en: 'A value is too long, is out of range, or holds a character that cannot be stored.',
      de: 'Ein Wert ist zu lang, zu groß oder enthält ein Zeichen, das nicht gespeichert werden kann.',
      ar: 'إحدى القيم طويلة جدًا أو خارج النطاق أو تحتوي على حرف لا يمكن تخزينه.',
    };
    super(texts, { code: 'database.unstorable_value', kind: 'invalid', fields, cause });
  }
}

/** The row that a query must find or change does not exist. */
export class RecordNotFoundError extends DatabaseError {
  constructor(fields: { model?: string }, cause?: unknown) {
    const texts = {
      en: 'The record does not exist.',
      de: 'Der Eintrag existiert nicht.',
      ar: 'السجل غير موجود.',
    };
    super(texts, { code: 'database.not_found', kind: 'not-found', fields, cause });
  }
}

/** Optimistic locking: the row was changed or removed after it had been read. */
export class StaleRecordError extends DatabaseError {
  constructor(fields: { model: string }) {
    const texts = {
      en: 'The record was changed in the meantime. Load it again and retry.',
      de: 'Der Eintrag wurde inzwischen geändert. Bitte neu laden und erneut versuchen.',
      ar: 'تم تغيير السجل في هذه الأثناء. أعد تحميله وحاول مرة أخرى.',
    };
    super(texts, { code: 'database.stale_record', kind: 'conflict', fields });
  }
}

/** A deadlock or serialization failure, which a unit of work's `retries` option runs again. */
export class TransactionConflictError extends DatabaseError {
  constructor(cause: unknown) {
    const texts = {
      en: 'The change collided with another one. Please try again.',
      de: 'Die Änderung ist mit einer anderen kollidiert. Bitte erneut versuchen.',
      ar: 'تعارض التغيير مع تغيير آخر. يرجى المحاولة مرة أخرى.',
    };
    super(texts, { code: TRANSACTION_CONFLICT, kind: 'conflict', cause });
  }
}

/** A transaction stayed open past its timeout, and was rolled back. */
export class TransactionTimeoutError extends DatabaseError {
  constructor(cause?: unknown) {
    super(
      'The transaction stayed open past its timeout and was rolled back. Keep network calls out ' +
        "of it, or raise the unit of work's 'timeout'.",
      { code: 'database.transaction_timeout', kind: 'unavailable', cause },
    );
  }
}

/** The database cannot be reached, has no free connection, or did not answer in time. */
export class DatabaseUnavailableError extends DatabaseError {
  constructor(database: string, cause: unknown) {
    const reason = errorMessage(cause).trim().split('\n').at(-1) ?? '';
    super(`The database (${database}) is not available: ${reason}`, {
      code: 'database.unavailable',
      kind: 'unavailable',
      cause,
    });
  }
}

/** The embedded database's folder is in use. */
export class DatabaseLockedError extends DatabaseError {
  constructor(folder: string, pid: string) {
    super(
      `The embedded database in ${folder} is in use by process ${pid}, and only one may open it. ` +
        'Stop that process, choose another DATA_DIR, or set DATABASE_URL to a PostgreSQL server.',
      { code: 'database.locked', fields: { folder, pid } },
    );
  }
}

/** A migration is pending, unreadable, edited or has failed. */
export class MigrationError extends DatabaseError {
  constructor(message: string, cause?: unknown) {
    super(message, { code: 'database.migration', cause });
  }
}

/** A query that would have done something other than what it says. */
export class InvalidQueryError extends DatabaseError {
  constructor(message: string) {
    super(message, { code: 'database.invalid_query' });
  }
}
