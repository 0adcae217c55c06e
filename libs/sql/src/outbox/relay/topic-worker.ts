import type { Clock } from 'nestjs-rookery/core';
import type { Demand } from '../dialects/outbox-dialect.js';
import type { ClaimedRow } from '../outbox-row.js';
import { Pace } from './pace.js';
import { ScanCursor } from './scan-cursor.js';
import type { Topic } from './topic.js';

/** For one claim, and for rows whose handlers have returned but which are not yet recorded. */
const MAX_ROWS = 5000;
/** Half of what may be held, so that the next claim can leave as soon as this one is back. */
const MAX_AHEAD_IN_A_CLAIM = 1000;
/** Quick handlers follow each other without a break, and must let sockets and timers have a turn. */
const MAX_BUSY_MS = 10;
/** How long a row may wait after its claim, even behind handlers that keep ending. */
const MAX_AHEAD_MS = 500;

export interface WorkerHost {
  /** Calls `handled` as soon as the handler's place is free. It never rejects. */
  deliver(rows: readonly ClaimedRow[], handled: () => void): Promise<void>;
  /** Asks for a claim. */
  claim(): void;
}

/** One topic in one process: its places, and the rows that are claimed ahead for them. */
export class TopicWorker {
  readonly cursor = new ScanCursor();
  /** Whether the table may hold due rows. */
  mayHaveMore = true;
  /** By the rate limit. */
  isPaused = false;
  /** Nothing more starts of what is claimed ahead. */
  isStopped = false;
  /** Whether any of the topic's rows has had one. Only then do claims wait for the sequencer. */
  hasPriorities = false;
  readonly #pace: Pace;
  #ahead: { row: ClaimedRow; since: number }[] = [];
  #running = 0;
  #unfinished = 0;
  #lastStart = 0;
  #busySince: number | undefined;
  /** The highest priority that was committed here since the last claim began. */
  #announced = -Infinity;
  #arrivals = 0;
  #letsClaimLeave = false;
  #sequencing: 'awaited' | 'ended' | undefined;

  constructor(
    readonly topic: Topic,
    private readonly host: WorkerHost,
    private readonly clock: Clock,
    private readonly leaseMs: number,
  ) {
    this.#pace = new Pace(topic.concurrency, topic.batch);
  }

  get isFull(): boolean {
    return this.#running >= this.topic.concurrency;
  }

  get hasAhead(): boolean {
    return this.#ahead.length > 0;
  }

  /** Whether rows are claimed ahead of one with a higher priority. */
  get isOutranked(): boolean {
    return this.#announced > (this.#ahead.at(-1)?.row.priority ?? Infinity);
  }

  /** For how long every place has been held by the same calls. */
  get stuckForMs(): number {
    return this.isFull ? this.clock.now() - this.#lastStart : 0;
  }

  /** Whether no place has become free since `time`, by `performance.now()`. */
  isFullSince(time: number): boolean {
    return this.isFull && this.#pace.lastEnd < time;
  }

  /** Whether a row that was claimed ahead at `since` must not start any more. */
  isOverdue(since: number): boolean {
    return performance.now() - since > Math.min(MAX_AHEAD_MS, this.leaseMs / 3);
  }

  /** A row has fallen due. Returns whether there is a place for it. */
  announce(dueAt: number, priority = -Infinity): boolean {
    const { concurrency, batch } = this.topic;
    this.mayHaveMore = true;
    this.cursor.rewind(dueAt);
    this.#announced = Math.max(this.#announced, priority);
    this.hasPriorities ||= Number.isFinite(priority) && priority !== 0;
    return ++this.#arrivals <= (concurrency - this.#running) * batch;
  }

  /**
   * A row with a key was committed, which claims cannot see until it is `sequenced`. They wait, or
   * a lower priority could take its place. Each waits only once, so steady commits hold up none.
   */
  announceKeyed(priority: number, sequenced: Promise<void>): void {
    this.hasPriorities ||= priority !== 0;
    if (!this.hasPriorities || this.#sequencing) return;
    this.#sequencing = 'awaited';
    void sequenced.then(() => {
      this.#sequencing = 'ended';
      this.host.claim();
    });
  }

  /** What to claim now, if anything. `take` must follow, or `mayHaveMore` be set again. */
  demand(): Demand | undefined {
    if (this.#sequencing === 'awaited') return undefined;
    this.#sequencing = undefined;
    const { room, ahead } = this.#need();
    if (room + ahead === 0) return undefined;
    this.mayHaveMore = false;
    this.#announced = -Infinity;
    this.#arrivals = 0;
    return { topic: this.topic.name, room, ahead, start: this.cursor.start() };
  }

  /** Starts the rows that there was room for, and keeps the others. */
  take(rows: readonly ClaimedRow[], isExhausted: boolean): void {
    this.mayHaveMore ||= !isExhausted;
    this.hasPriorities ||= rows.some(({ priority }) => priority !== 0);
    this.#pace.noteClaim(rows.length, isExhausted);
    const since = performance.now();
    const started = rows.filter(({ isAhead }) => !isAhead);
    for (const row of rows) if (row.isAhead) this.#ahead.push({ row, since });
    this.#ahead.sort((a, b) => b.row.priority - a.row.priority);
    while (started.length > 0) this.start(started.splice(0, this.topic.batch));
    if (this.hasAhead && this.#need().ahead > 0) this.#claimFirst();
    else this.#fill();
  }

  /** Gives up all rows that are claimed ahead, if `isWanted` holds for one of them. */
  giveUp(isWanted: (since: number) => boolean): ClaimedRow[] {
    if (!this.#ahead.some(({ since }) => isWanted(since))) return [];
    this.#pace.reset();
    return this.#ahead.splice(0).map(({ row }) => row);
  }

  /** Gives up one row, if it is claimed ahead here. */
  takeOut(id: string): ClaimedRow | undefined {
    const index = this.#ahead.findIndex(({ row }) => row.id === id);
    if (index < 0) return undefined;
    const [taken] = this.#ahead.splice(index, 1);
    if (!this.hasAhead) this.host.claim();
    return taken?.row;
  }

  start(rows: readonly ClaimedRow[]): void {
    const startedAt = performance.now();
    let holdsPlace = true;
    const free = (): void => {
      if (!holdsPlace) return;
      holdsPlace = false;
      this.#running--;
      this.#pace.noteCall(startedAt);
      this.#fill();
    };
    this.#running++;
    this.#unfinished += rows.length;
    this.#lastStart = this.clock.now();
    void this.host.deliver(rows, free).then(() => {
      const wasHeldBack = this.#unfinished > MAX_ROWS;
      this.#unfinished -= rows.length;
      if (holdsPlace) free();
      else if (wasHeldBack) this.#fill();
    });
  }

  #need(): { room: number; ahead: number } {
    const { concurrency, batch, claimsAhead } = this.topic;
    const isHeldBack = this.isPaused || this.#unfinished - this.#running * batch > MAX_ROWS;
    if (!this.mayHaveMore || isHeldBack) return { room: 0, ahead: 0 };
    const held = this.#ahead.length;
    const free = held > 0 ? 0 : Math.max(concurrency - this.#running, 0);
    const wanted = claimsAhead ? this.#pace.ahead : 0;
    return {
      room: Math.min(free * batch, MAX_ROWS),
      ahead: held <= wanted / 2 ? Math.min(wanted - held, MAX_AHEAD_IN_A_CLAIM) : 0,
    };
  }

  /** Lets the next claim leave, which takes a turn, so that the database works beside the handlers. */
  #claimFirst(): void {
    const resume = (): void => {
      this.#letsClaimLeave = false;
      this.#fill();
    };
    this.#letsClaimLeave = true;
    this.host.claim();
    setImmediate(() => setImmediate(resume));
  }

  #fill(): void {
    if (this.isStopped || this.#letsClaimLeave) return;
    while (this.hasAhead && !this.isFull && !this.isOutranked && this.#hasTurn()) {
      // After a handler has blocked the process, another relay may have taken these rows over.
      const next = this.#ahead.slice(0, this.topic.batch);
      const since = Math.min(...next.map((it) => it.since));
      if (this.isOverdue(since)) return;
      this.#pace.noteWait(performance.now() - since);
      this.start(this.#ahead.splice(0, next.length).map(({ row }) => row));
    }
    const { room, ahead } = this.#need();
    if (room + ahead > 0 || this.isOutranked) this.host.claim();
  }

  #hasTurn(): boolean {
    const now = performance.now();
    if (this.#busySince === undefined) {
      this.#busySince = now;
      setImmediate(() => {
        this.#busySince = undefined;
        this.#fill();
      });
    }
    return now - this.#busySince < MAX_BUSY_MS;
  }
}
