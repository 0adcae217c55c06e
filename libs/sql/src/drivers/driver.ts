import type { ConnectionOptions } from 'node:tls';
import type { Lane } from '../pool/lanes.js';

export type SqlDialect = 'postgresql' | 'mysql';

export type SqlIsolation =
  'READ UNCOMMITTED' | 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

/** One statement, with `$1` placeholders on every dialect. Dates go and come as UTC. */
export interface SqlStatement {
  readonly text: string;
  readonly values?: readonly unknown[];
  /** Asks for a prepared statement, where no pooler forbids it. One name stands for one text. */
  readonly name?: string;
  /** Marks a statement of the app's, whose rows go through the parsers that the app has set. */
  readonly isApps?: true;
  /**
   * Lets a unit's last write travel with its COMMIT, if it returns no rows and its values are
   * texts, numbers or lists of them.
   */
  readonly joinsCommit?: boolean;
}

export interface SqlResult<Row> {
  readonly rows: Row[];
  /** The rows that the statement has matched for a change, else those that it returns. */
  readonly rowCount: number;
}

/** A connection while it is lent. Each driver's has more, for the bindings of its dialect. */
export interface DriverConnection {
  query<Row>(statement: SqlStatement): Promise<SqlResult<Row>>;
}

/** Sends one statement on the connection that it is lent. */
export type Send<T> = (connection: DriverConnection) => Promise<T>;

export type Query = <Row>(text: string, values?: readonly unknown[]) => Promise<Row[]>;

/** One connection, held for a series of statements. */
export interface SqlSession {
  query: Query;
  /** Runs several statements, which take no parameters. */
  script(text: string): Promise<unknown>;
  /** Whether a pooler is in between, so that a setting may reach other clients and miss this one. */
  isPooled(): Promise<boolean>;
}

/** What migrations need of PostgreSQL. */
export interface PostgresAccess {
  /** The schema that the URL names, quoted. */
  readonly schema?: string;
  /** Commits by itself. */
  query: Query;
  /** Its statements have no deadline. */
  session<T>(work: (session: SqlSession) => Promise<T>): Promise<T>;
}

export type SavepointStep = 'create' | 'release' | 'rollback';

export const SAVEPOINT_SQL: Record<SavepointStep, string> = {
  create: 'SAVEPOINT',
  release: 'RELEASE SAVEPOINT',
  rollback: 'ROLLBACK TO SAVEPOINT',
};

/** An open transaction. It gets one call at a time, `interrupt` aside, and none after its end. */
export interface DriverTransaction {
  run<T>(send: Send<T>): Promise<T>;
  savepoint(step: SavepointStep, name: string): Promise<unknown>;
  /** This and `rollback` give the connection back, also when they fail. */
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
  /** Whether `commitWith` may be called now. */
  canCommitWith?(): boolean;
  /**
   * `commit` in one round trip with these statements. If the server refuses one, nothing is
   * committed, and `refused` is told which before the call rejects.
   */
  commitWith?(
    statements: readonly SqlStatement[],
    refused: (index: number) => void,
  ): Promise<unknown>;
  /** Makes the server stop the statement under way. */
  interrupt?(): void;
}

/** What a unit of work has to say when MySQL commits its changes ahead of its end. */
export interface EarlyCommit {
  /** Only for code that could do so before it had units, and never apart from the unit's messages. */
  isPossible(isLenient: boolean): boolean;
  /** It has happened, or is about to. */
  note(): void;
}

export interface BeginOptions {
  readonly lane: Lane;
  readonly isolation: SqlIsolation | undefined;
  readonly isReadOnly?: boolean;
  /** Whether DDL may commit the changes before it on MySQL, as an ORM's own migrations expect. */
  readonly allowsImplicitCommit?: boolean;
  readonly earlyCommit?: EarlyCommit;
  /** The longest that the transaction may come to stay open, if it has a limit. */
  readonly timeoutMs?: number;
}

/** Lends connections, for a statement or for a transaction. */
export interface Lender {
  /** Runs one statement outside any transaction. */
  alone<T>(lane: Lane, send: Send<T>): Promise<T>;
  begin(options: BeginOptions): Promise<DriverTransaction>;
}

/** Lends the same connection each time, to one caller at a time, so its session's state stays. */
export interface Reservation extends Lender {
  /** Without `isClean` the connection is closed. */
  release(isClean: boolean): void;
}

export interface DatabaseDriver extends Lender {
  /** For people; never a secret. */
  readonly label: string;
  readonly isEmbedded: boolean;
  /** Undefined where only an ORM can query, as through a Prisma adapter of the app's own. */
  readonly dialect: SqlDialect | undefined;
  readonly postgres?: PostgresAccess;
  /** One of Rookery's errors where there is one; else the error as it came. */
  translate(error: unknown): unknown;
  /** Whether the server itself has answered with this error, so the statement had no effect. */
  isRefusal(error: unknown): boolean;
  /** Keeps a connection for one caller. With `isPatient` its statements have no deadline. */
  reserve?(lane: Lane, isPatient: boolean): Promise<Reservation>;
  /** For a database of one connection: a statement that outlives the transaction which holds it. */
  lasting?<Row>(statement: SqlStatement, lane: Lane): Promise<SqlResult<Row>>;
  /** Hears other processes' NOTIFY until the driver closes. Some may be missed. */
  listen?(channel: string, heard: (payload?: string) => void): void;
  /** Rejects when the database cannot do work. It never waits for the app's connections. */
  ping(): Promise<unknown>;
  /** The embedded database as pg_dump writes it. The driver is fit only for closing afterwards. */
  dump?(): Promise<string>;
  /** The app has begun to shut down. */
  announceClose?(): void;
  close(): Promise<void>;
}

export interface DriverSettings {
  /** The module's name, for messages. */
  readonly owner: string;
  readonly poolSize: number;
  readonly connectTimeoutMs: number;
  readonly queryTimeoutMs: number;
  readonly transactionTimeoutMs: number;
  readonly ssl: boolean | ConnectionOptions | undefined;
  readonly password: string | (() => string | Promise<string>) | undefined;
  /** Whether a server's sessions are set to UTC, for an ORM that takes that for granted. */
  readonly needsUtc: boolean;
  /** The migrations' folder, which tells the embedded database what extensions to load. */
  readonly migrations: string | undefined;
  /** Further extensions for the embedded database to load. */
  readonly extensions: readonly string[];
  /** Whether a new embedded database may start from a cached empty one. */
  readonly reuseTemplate: boolean;
}
