import type { SavepointStep, SqlIsolation } from '../drivers/driver.js';
import { InvalidQueryError } from '../errors.js';

export interface TransactionMode {
  isolation?: SqlIsolation;
  isReadOnly?: boolean;
}

/** A statement that steers a transaction. `command` is the server's word for it. */
export type Control =
  | { readonly command: 'BEGIN' | 'SET'; readonly mode: TransactionMode }
  | { readonly command: 'COMMIT' | 'ROLLBACK'; readonly step?: undefined }
  | {
      readonly command: 'SAVEPOINT' | 'RELEASE' | 'ROLLBACK';
      readonly step: SavepointStep;
      readonly name: string;
    };

const COMMENTS = /--[^\n]*|\/\*[^]*?\*\//g;
/** What most statements start with, which saves looking any closer. */
const QUERY = /^\s*(select|insert|update|delete|with)\b/i;
const MAY_STEER = /^(begin|start|commit|end|rollback|abort|savepoint|release|set|prepare|xa)\b/i;

const NOISE = '(?: (?:work|transaction))?';
const NAME = '(\\S+|".*"|`.*`)';
const pattern = (source: string): RegExp => new RegExp(`^(?:${source})$`, 'i');
const BEGIN = pattern(`(?:begin${NOISE}|start transaction)(?! not atomic)( .*)?`);
const SET = pattern('set transaction(?! snapshot)( .*)');
const COMMIT = pattern(`(?:commit|end)${NOISE}(?: and no chain)?`);
const ROLLBACK = pattern(`(?:rollback|abort)${NOISE}(?: and no chain)?`);
const SAVEPOINTS = [
  ['SAVEPOINT', 'create', pattern(`savepoint ${NAME}`)],
  ['RELEASE', 'release', pattern(`release(?: savepoint)? ${NAME}`)],
  ['ROLLBACK', 'rollback', pattern(`rollback${NOISE} to(?: savepoint)? ${NAME}`)],
] as const;
/** These would end or replace the unit's transaction behind its back. */
const UNSUPPORTED = /^(commit|end|rollback|abort|prepare transaction|xa|set\b.*\bautocommit ?=)/i;
const MODE =
  /isolation level (read uncommitted|read committed|repeatable read|serializable)|read (only|write)|(?:not )?deferrable|with consistent snapshot|[ ,]/gi;

export function isQuery(text: string): boolean {
  return QUERY.test(text);
}

/** Undefined for any other statement. `text` is one statement. */
export function parseControl(text: string): Control | undefined {
  if (isQuery(text)) return undefined;
  const bare = text.replace(COMMENTS, ' ').replace(/^[\s;]+/, '');
  if (!MAY_STEER.test(bare)) return undefined;
  const code = bare.replace(/\s+/g, ' ').replace(/[ ;]*$/, '');
  const begin = BEGIN.exec(code);
  if (begin) return { command: 'BEGIN', mode: readMode(begin[1] ?? '') };
  const set = SET.exec(code);
  if (set) return { command: 'SET', mode: readMode(set[1] ?? '') };
  if (COMMIT.test(code)) return { command: 'COMMIT' };
  if (ROLLBACK.test(code)) return { command: 'ROLLBACK' };
  for (const [command, step, form] of SAVEPOINTS) {
    const name = form.exec(code)?.[1];
    if (name)
      return { command, step, name: /^["`]/.test(name) ? name.slice(1, -1) : name.toLowerCase() };
  }
  if (!UNSUPPORTED.test(code)) return undefined;
  throw new InvalidQueryError(
    'SqlPool takes no chained, prepared or XA transactions, and no change of autocommit. Send ' +
      'BEGIN, COMMIT and ROLLBACK, each as a statement of its own.',
  );
}

function readMode(words: string): TransactionMode {
  const mode: TransactionMode = {};
  const rest = words.replace(MODE, (_, isolation?: string, access?: string) => {
    if (isolation) mode.isolation = isolation.toUpperCase() as SqlIsolation;
    if (access) mode.isReadOnly = access.toLowerCase() === 'only';
    return '';
  });
  if (rest === '') return mode;
  throw new InvalidQueryError(
    'A transaction takes an isolation level, READ ONLY or READ WRITE, and nothing after them.',
  );
}
