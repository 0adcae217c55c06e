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
  const { columns, names, values, hasUniqueKey } = rowValues(rows, now, (ms) => new Date(ms));
  const into = `INSERT INTO rookery_outbox (${names})`;
  const keep = 'ON DUPLICATE KEY UPDATE rookery_outbox.id = rookery_outbox.id';
  if (!hasUniqueKey) return { text: `${into} VALUES $1 ${keep}`, values: [values] };

  // A read that locks sees the latest rows at any level, and keeps the twin from starting before
  // this commit. The first SELECT only names the columns.
  const added = [
    `SELECT NULL AS turn, ${columns.map(([name]) => `NULL AS ${name}`).join(', ')} FROM DUAL WHERE false`,
    ...values.map((_, index) => `SELECT ${index}, $${index + 1}`),
  ];
  return {
    text: `${into} SELECT ${columns.map(([name]) => `added.${name}`).join(', ')}
      FROM (${added.join(' UNION ALL ')}) AS added
      LEFT JOIN ${table('uniqueKey', 'twin')}
        ON twin.unique_key = CONVERT(added.unique_key USING ascii) AND ${isWaiting('twin')}
      WHERE twin.id IS NULL ORDER BY added.turn FOR UPDATE SKIP LOCKED ${keep}`,
    values,
  };
}
