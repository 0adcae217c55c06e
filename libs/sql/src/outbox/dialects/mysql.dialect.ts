import type { SqlStatement } from '../../drivers/driver.js';
import { isWaiting, type NewRow } from '../outbox-row.js';
import { claim, claimSuspect } from './mysql-claim.js';
import { table, text } from './mysql-table.js';
import { hasServerCode, stripesOf, type OutboxDialect } from './outbox-dialect.js';
import { rowValues } from './row-values.js';

const lock = (rows: string): string =>
  `INSERT INTO rookery_outbox_locks (name, state) VALUES ${rows} ON DUPLICATE KEY UPDATE name = name`;

export const MYSQL: OutboxDialect = {
  knownColumns: `SELECT 1 FROM information_schema.columns WHERE table_schema = DATABASE()
    AND table_name = 'rookery_outbox' AND column_name IN ('id', 'stage')`,
  maxStatement: 'SELECT @@max_allowed_packet AS bytes',
  maxName: 512,
  isMissingTable: (error) => hasServerCode(error, 'ER_NO_SUCH_TABLE'),

  isIn: (column, list) => `${column} IN (${list})`,
  text,
  table,
  deleteById: `DELETE o FROM ${table('id')}`,
  prune: (from, column, limit) =>
    `DELETE FROM ${from} WHERE ${column} < $1 ORDER BY ${column} LIMIT ${limit}`,

  lockKeys(rows) {
    const names = stripesOf(rows.map(({ orderKey }) => orderKey)).map((it) => `order:${it}`);
    // One lock for all unique keys: two commits that have looked into one gap would deadlock.
    if (rows.some(({ uniqueKey }) => uniqueKey !== undefined)) names.push('unique');
    return { text: lock('$1'), values: [names.map((name) => [name, ''])] };
  },
  lockSequencer: { text: lock("('sequencer', '')") },
  lockNamed: lock("($1, '')"),

  insert,
  // Not ON DUPLICATE KEY, which counts a row that it has matched. The lengths have been checked.
  recordHandled:
    'INSERT IGNORE INTO rookery_inbox (consumer, message_id, handled_at) VALUES ($1, $2, $3)',

  claim,
  claimSuspect,
};

function insert(rows: readonly NewRow[], now: number): SqlStatement {
  const { names, values, hasUniqueKey } = rowValues(rows, now, (ms) => new Date(ms));
  const into = `INSERT INTO rookery_outbox (${names})`;
  const keep = 'ON DUPLICATE KEY UPDATE id = id';
  if (!hasUniqueKey) return { text: `${into} VALUES $1 ${keep}`, values: [values] };

  // A row whose twin waits takes the twin's id, and so adds nothing. A read that locks sees the latest
  // rows at any level, and keeps the twin from starting before this commit. INSERT … SELECT would
  // lock the table's counter, and deadlock with inserts that wait for the gap which has been read.
  const bound: unknown[] = [];
  const bind = (value: unknown): string => `$${bound.push(value)}`;
  const tuples = values.map(([id, ...rest], index) => {
    const key = rows[index]?.uniqueKey;
    if (key === undefined) return `(${bind([id, ...rest])})`;
    const twin = `SELECT id FROM ${table('uniqueKey')}
      WHERE unique_key = ${bind(key)} AND ${isWaiting('o')} LIMIT 1 FOR UPDATE SKIP LOCKED`;
    return `(COALESCE((SELECT id FROM (${twin}) AS twin), ${bind(id)}), ${bind(rest)})`;
  });
  return { text: `${into} VALUES ${tuples.join(', ')} ${keep}`, values: bound };
}
