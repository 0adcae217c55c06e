import type { ConnectionOptions } from 'node:tls';
import type {
  ConnectionInfo,
  IsolationLevel as SqlIsolation,
  SqlQueryable,
} from '@prisma/driver-adapter-utils';
import type { Lane } from '../pool/lanes.js';

export type Query = <Row>(text: string, values?: readonly unknown[]) => Promise<Row[]>;

/** One connection, held for a series of statements. */
export interface SqlSession {
  query: Query;
  /** Runs several statements, which take no parameters. */
  script(text: string): Promise<unknown>;
  /** Whether a pooler is in between, so that a setting may reach other clients and miss this one. */
  isPooled(): Promise<boolean>;
}

/** Plain SQL beside Prisma, for Rookery's own tables and for migrations. */
export interface PostgresAccess {
  /** The schema that the URL names, quoted. */
  readonly schema?: string;
  /** Commits by itself. `holdsConnection` says that the caller has a transaction open. */
  query<Row>(
    text: string,
    values: readonly unknown[],
    holdsConnection: boolean,
    lane?: Lane,
  ): Promise<Row[]>;
  /** Its statements have no deadline. */
  session<T>(work: (session: SqlSession) => Promise<T>): Promise<T>;
  /** Hears other processes' NOTIFY until the driver closes. Some may be missed. */
  listen?(channel: string, heard: () => void): void;
}

/** Statements in the form that Prisma sends them. */
export type Statements = Pick<SqlQueryable, 'queryRaw' | 'executeRaw'>;

export type SavepointStep = 'create' | 'release' | 'rollback';

export const SAVEPOINT_SQL: Record<SavepointStep, string> = {
  create: 'SAVEPOINT',
  release: 'RELEASE SAVEPOINT',
  rollback: 'ROLLBACK TO SAVEPOINT',
};

/** An open transaction. It gets one call at a time, `interrupt` aside, and none after its end. */
export interface DriverTransaction extends Statements {
  savepoint(step: SavepointStep, name: string): Promise<unknown>;
  /** This and `rollback` give the connection back, also when they fail. */
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
  /** Makes the server stop the statement under way. */
  interrupt?(): void;
}

export interface BeginOptions {
  readonly lane: Lane;
  readonly isolation: SqlIsolation | undefined;
  /** The longest that the transaction may come to stay open, if it has a limit. */
  readonly timeoutMs?: number;
}

export interface DatabaseDriver {
  /** For people; never a secret. */
  readonly label: string;
  readonly isEmbedded: boolean;
  readonly provider: SqlQueryable['provider'];
  readonly adapterName: string;
  readonly postgres?: PostgresAccess;
  /** What Prisma must know of the database. */
  describe(): Promise<ConnectionInfo | undefined>;
  /** Runs one statement outside any transaction. */
  alone<T>(lane: Lane, statement: (statements: Statements) => Promise<T>): Promise<T>;
  begin(options: BeginOptions): Promise<DriverTransaction>;
  /** Rejects when the database cannot do work. It never waits for the app's connections. */
  ping(): Promise<unknown>;
  /** The embedded database as pg_dump writes it. The driver is fit only for closing afterwards. */
  dump?(): Promise<string>;
  /** The app has begun to shut down. */
  announceClose?(): void;
  close(): Promise<void>;
}

export interface DriverSettings {
  readonly poolSize: number;
  readonly connectTimeoutMs: number;
  readonly queryTimeoutMs: number;
  readonly ssl: boolean | ConnectionOptions | undefined;
  readonly password: string | (() => string | Promise<string>) | undefined;
  /** The migrations' folder, which tells the embedded database what extensions to load. */
  readonly migrations: string | undefined;
  /** Whether a new embedded database may start from a cached empty one. */
  readonly reuseTemplate: boolean;
}

/** A statement whose values are all text. */
export function textStatement(sql: string, args: readonly string[] = []) {
  const argTypes = args.map(() => ({ scalarType: 'string', arity: 'scalar' }) as const);
  return { sql, args: [...args], argTypes };
}
