import { hasKey, RowVersion, Stage, type NewRow } from '../outbox-row.js';

/** The columns of version 1 come first. */
const COLUMNS = [
  ['id', 'text'],
  ['version', 'int'],
  ['topic', 'text'],
  ['payload', 'text'],
  ['context', 'text'],
  ['created_at', 'timestamptz'],
  ['available_at', 'timestamptz'],
  ['stage', 'int'],
  ['priority', 'int'],
  ['order_key', 'text'],
  ['unique_key', 'text'],
] as const;
const OF_VERSION_1 = 7;

const needsSequencer = (row: NewRow): boolean => hasKey(row) || row.isOutranked === true;

/** The columns that the rows need, with PostgreSQL's types, and the values of each row. */
export function rowValues(rows: readonly NewRow[], now: number, time: (ms: number) => unknown) {
  const isPlain = rows.every((row) => row.priority === 0 && !needsSequencer(row));
  const columns = isPlain ? COLUMNS.slice(0, OF_VERSION_1) : COLUMNS;
  const times = new Map<number, unknown>();
  const at = (ms: number): unknown => times.get(ms) ?? times.set(ms, time(ms)).get(ms);
  const values = rows.map((row): unknown[] => {
    const { id, topic, payload, context, priority, orderKey = null, uniqueKey = null } = row;
    const [version, stage] = needsSequencer(row)
      ? [RowVersion.keyed, Stage.new]
      : [RowVersion.plain, Stage.ready];
    // Not before its commit, or it would appear behind the place where relays are reading.
    const dueAt = Math.max(row.dueAt, now);
    const plain = [id, version, topic, payload, context, at(row.createdAt), at(dueAt)];
    return isPlain ? plain : [...plain, stage, priority, orderKey, uniqueKey];
  });
  return {
    columns,
    names: columns.map(([name]) => name).join(', '),
    values,
    hasUniqueKey: rows.some(({ uniqueKey }) => uniqueKey !== undefined),
  };
}
