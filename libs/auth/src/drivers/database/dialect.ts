import { AuthUsageError } from '../../errors.js';

/** The words that differ between databases. A statement that differs as a whole asks `isMysql`. */
export interface Dialect {
  readonly isMysql: boolean;
  /** The column `key`, a word that MySQL reserves. */
  readonly key: string;
  /** SQL for the time that parameter `position` holds in milliseconds. */
  readonly time: (position: number) => string;
  /** SQL that selects a time column in milliseconds. */
  readonly milliseconds: (column: string, name: string) => string;
  /** SQL that selects a key column as text. MySQL's are binary, so that they compare exactly. */
  readonly text: (column: string, name: string) => string;
  /** Returns a value for a key column of `maxBytes`, or throws. MySQL may cut a longer one short. */
  readonly fitting: <Text extends string | undefined>(
    value: Text,
    what: string,
    maxBytes?: number,
  ) => Text;
}

const MAX_KEY_BYTES = 1024;
const EPOCH = "TIMESTAMP '1970-01-01 00:00:00.000'";

// Times cross as numbers, which every driver reads alike, in any time zone.

export const postgresql: Dialect = {
  isMysql: false,
  key: 'key',
  time: (position) => `to_timestamp($${position}::float8 / 1000)::timestamptz(3)`,
  milliseconds: (column, name) =>
    `round(extract(epoch FROM ${column}) * 1000)::float8 AS "${name}"`,
  text: (column, name) => `${column} AS "${name}"`,
  fitting: (value) => value,
};

export const mysql: Dialect = {
  isMysql: true,
  key: '`key`',
  time: (position) => `(${EPOCH} + INTERVAL ROUND($${position}) * 1000 MICROSECOND)`,
  milliseconds: (column, name) =>
    `TIMESTAMPDIFF(MICROSECOND, ${EPOCH}, ${column}) DIV 1000 AS \`${name}\``,
  text: (column, name) => `CONVERT(${column} USING utf8mb4) AS \`${name}\``,
  fitting(value, what, maxBytes = MAX_KEY_BYTES) {
    if (value === undefined || Buffer.byteLength(value) <= maxBytes) return value;
    throw new AuthUsageError(`On MySQL, ${what} can have ${maxBytes} bytes. Use a shorter one.`);
  },
};
