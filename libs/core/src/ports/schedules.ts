/** What the processes of an app agree on about one recurring job. Times are in milliseconds. */
export interface ScheduleRecord {
  readonly name: string;
  readonly expression: string;
  readonly timeZone: string;
  /** Rises with each deploy that changes the schedule. */
  readonly revision: number;
  /** The earliest tick that has neither run nor been passed over. */
  readonly nextAt: number;
  /** The tick of the latest run. */
  readonly lastAt: number | undefined;
  /** When a process that has this very schedule last said so. */
  readonly seenAt: number;
}

export interface StoredSchedule extends ScheduleRecord {
  /** Whether a run is waiting, running or waiting for a retry. */
  readonly isBusy: boolean;
}

/** A recurring job's outbox topic is this, followed by its name. */
export const RECURRING_TOPIC = 'recurring:';

/** The port to the schedules, which are kept beside the outbox. */
export abstract class Schedules {
  /** By name. On version 1 of the outbox's tables there are none. */
  abstract list(): Promise<StoredSchedule[]>;

  /** In the caller's transaction. False when what is stored is no longer `previous`. */
  abstract save(record: ScheduleRecord, previous: ScheduleRecord | undefined): Promise<boolean>;
}
