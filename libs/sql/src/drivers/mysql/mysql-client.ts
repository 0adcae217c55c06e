import type { Socket } from 'node:net';
import { isZone, type Zone } from './mysql-dates.js';

/** A column, as mysql2 shows it to `typeCast`. */
export interface CastField {
  readonly type: string;
  readonly length: number;
  readonly db: string;
  readonly table: string;
  readonly name: string;
  string(encoding?: string): string | null;
  buffer(): Buffer | null;
  geometry(): unknown;
}

/** How values are sent and rows are read, in mysql2's words. */
export interface MysqlFormat {
  rowsAsArray?: boolean;
  nestTables?: boolean | string;
  typeCast?: boolean | ((field: CastField, next: () => unknown) => unknown);
  dateStrings?: boolean | readonly string[];
  supportBigNumbers?: boolean;
  bigNumberStrings?: boolean;
  decimalNumbers?: boolean;
  jsonStrings?: boolean;
  namedPlaceholders?: boolean;
  stringifyObjects?: boolean;
  timezone?: Zone;
}

const FORMAT_OPTIONS: Record<keyof MysqlFormat, true> = {
  rowsAsArray: true,
  nestTables: true,
  typeCast: true,
  dateStrings: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  decimalNumbers: true,
  jsonStrings: true,
  namedPlaceholders: true,
  stringifyObjects: true,
  timezone: true,
};

export const isFormatOption = (name: string): boolean => Object.hasOwn(FORMAT_OPTIONS, name);

/** The options among `given` that say how values and rows are converted. */
export function formatOf(given: object): MysqlFormat {
  const isUsable = ([name, value]: [string, unknown]): boolean =>
    // MariaDB's connector also takes a zone's name, for the session alone.
    name === 'timezone' ? isZone(value) : value !== undefined && isFormatOption(name);
  return Object.fromEntries(Object.entries(given).filter(isUsable));
}

export interface MysqlRequest extends MysqlFormat {
  sql: string;
  /** For `?` placeholders. */
  values?: unknown;
  /** Sends it as a prepared statement. */
  isPrepared?: boolean;
}

/** The answer to a statement that gives no rows. */
export interface ResultHeader {
  readonly affectedRows: number;
  readonly serverStatus: number;
  readonly warningStatus: number;
}

/** As mysql2 gives it: the rows or a header, and the columns. Several results come as lists. */
export type MysqlAnswer = [result: unknown, fields: unknown];

/** Takes the rows of a stream. */
export interface RowSink {
  readonly fields: (fields: unknown) => void;
  /** Returns false to get no more until it calls `resume`. */
  row(row: unknown, resume: () => void): boolean;
}

/** One session on the server, through mysql2 or through the connector of Prisma's adapter. */
export interface MysqlClient<Native = unknown> {
  /** What a binding sends its own statements with. */
  readonly native: Native;
  query(request: MysqlRequest): Promise<MysqlAnswer>;
  stream?(request: MysqlRequest, sink: RowSink): Promise<void>;
  /** Says goodbye if it can. It never rejects. */
  end(): Promise<void>;
}

/** What a client gets from the connection that owns it. */
export interface ClientHost {
  /** Opens the socket, which stays the connection's to destroy. */
  dial(): Socket;
  readonly onLost: () => void;
}

export interface EscapeHelpers {
  format(sql: string, values: unknown, stringifyObjects?: boolean, timezone?: Zone): string;
}

export interface OpenClient<Native = unknown> {
  (host: ClientHost): Promise<MysqlClient<Native>>;
  helpers?: EscapeHelpers;
}
