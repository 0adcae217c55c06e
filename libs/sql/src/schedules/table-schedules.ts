import { RECURRING_TOPIC, Schedules, type ScheduleRecord, type StoredSchedule } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import { Stage } from '../outbox/outbox-row.js';
import type { OutboxSchema } from '../outbox/outbox-schema.js';

interface Row {
  name: string | Buffer;
  expression: string;
  time_zone: string;
  revision: number;
  next_at: Date;
  seen_at: Date;
  last_at: Date | null;
  is_busy: boolean | number;
}

const LIST = `SELECT name, expression, time_zone, revision, next_at, seen_at, last_at,
    EXISTS (SELECT 1 FROM rookery_outbox WHERE topic = concat('${RECURRING_TOPIC}', name)
      AND dead_at IS NULL AND stage <> ${Stage.finished}) AS is_busy
  FROM rookery_schedules ORDER BY name`;

const NEW_ROW = `INTO rookery_schedules
  (name, expression, time_zone, revision, next_at, seen_at, last_at)
  VALUES ($1, $2, $3, $4, $5, $6, $7)`;

const INSERT = {
  postgresql: `INSERT ${NEW_ROW} ON CONFLICT DO NOTHING`,
  mysql: `INSERT IGNORE ${NEW_ROW}`,
};

const REPLACE = `UPDATE rookery_schedules
  SET expression = $2, time_zone = $3, revision = $4, next_at = $5, seen_at = $6, last_at = $7
  WHERE name = $1 AND revision = $8 AND next_at = $9 AND seen_at = $10`;

/** The schedules, on the default connection. */
export class TableSchedules extends Schedules {
  constructor(
    private readonly connection: SqlConnection,
    private readonly schema: OutboxSchema,
  ) {
    super();
  }

  async list(): Promise<StoredSchedule[]> {
    if ((await this.schema.version()) < 2) return [];
    const { rows } = await this.connection.queryApart<Row>({ text: LIST }, 'independent');
    return rows.map((row) => ({
      name: row.name.toString(),
      expression: row.expression,
      timeZone: row.time_zone,
      revision: row.revision,
      nextAt: row.next_at.getTime(),
      seenAt: row.seen_at.getTime(),
      lastAt: row.last_at?.getTime(),
      isBusy: Boolean(row.is_busy),
    }));
  }

  async save(record: ScheduleRecord, previous: ScheduleRecord | undefined): Promise<boolean> {
    const { name, expression, timeZone, revision, nextAt, seenAt, lastAt } = record;
    const values = [name, expression, timeZone, revision, ...dates(nextAt, seenAt, lastAt)];
    if (previous) values.push(previous.revision, ...dates(previous.nextAt, previous.seenAt));
    const text = previous ? REPLACE : INSERT[this.connection.dialect];
    return (await this.connection.query({ text, values })).rowCount > 0;
  }
}

function dates(...times: (number | undefined)[]): (Date | null)[] {
  return times.map((time) => (time === undefined ? null : new Date(time)));
}
