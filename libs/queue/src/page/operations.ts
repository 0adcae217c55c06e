import { BadRequestException, Inject, Injectable, Optional } from '@nestjs/common';
import {
  errorMessage,
  OutboxOverview,
  Runtime,
  Schedules,
  type MessageFilter,
  type OutboxMessageSummary,
  type StoredSchedule,
  type TopicRate,
  type TopicState,
} from '#core';
import { BrokerMonitor } from '../broker-monitor.js';
import { QueueRegistry } from '../definitions/queue-registry.js';
import { BROKER_TOPIC } from '../drivers/rabbitmq/topology.js';
import { topicOf } from '../drivers/stored-message.js';
import type { FormOutcome } from './page-query.js';

/** Of running jobs, and of dead letters. */
export const MAX_LISTED = 50;
/** RabbitMQ shows its dead letters one round trip each, so more are listed only on request. */
const MAX_UNASKED_BROKER_LETTERS = 200;

/** A broker does not say how old its messages are, nor how many are being handled. */
export type QueueRow = Pick<TopicState, 'topic' | 'waiting' | 'dead'> & Partial<TopicState>;

export interface OperationsReport {
  readonly app: string;
  readonly now: number;
  readonly queues: readonly QueueRow[];
  readonly rates: readonly TopicRate[];
  readonly areRatesShared: boolean;
  readonly running: readonly OutboxMessageSummary[];
  readonly schedules: readonly StoredSchedule[];
  readonly deadLetters: readonly OutboxMessageSummary[];
  /** Why a part is missing. */
  readonly problems: readonly string[];
}

/** What the operations page shows and does, over the outbox and the broker. */
@Injectable()
export class Operations {
  constructor(
    private readonly runtime: Runtime,
    private readonly registry: QueueRegistry,
    private readonly broker: BrokerMonitor,
    @Optional() @Inject(OutboxOverview) private readonly outbox?: OutboxOverview,
    @Optional() @Inject(Schedules) private readonly schedules?: Schedules,
  ) {}

  /** A store that is down is named, and does not hide the other. */
  async report(topic: string | undefined, withPayloads: boolean): Promise<OperationsReport> {
    const problems = new Set<string>();
    const part = <T>(reading: Promise<T> | undefined): Promise<T | undefined> | undefined =>
      reading?.catch((error: unknown) => void problems.add(errorMessage(error)));
    const filter = { topic, limit: MAX_LISTED, withPayloads };
    const [topics = [], rates, running = [], dead = [], schedules = [], broker] = await Promise.all(
      [
        part(this.outbox?.topics()),
        part(this.outbox?.rates()),
        part(this.outbox?.running({ ...filter, withPayloads: false })),
        part(this.outbox?.deadLetters(filter)),
        part(this.schedules?.list()),
        part(this.#brokerPart(filter)),
      ],
    );
    const idle = [...this.#declaredTopics(), ...(rates?.rates.map((rate) => rate.topic) ?? [])];
    const rows = [...idle.map(idleRow), ...topics, ...(broker?.queues ?? [])];
    return {
      app: this.runtime.environment.appName,
      now: this.runtime.clock.now(),
      queues: [...new Map(rows.map((row) => [row.topic, row])).values()],
      rates: rates?.rates ?? [],
      areRatesShared: rates?.isShared ?? true,
      running,
      schedules,
      deadLetters: [...dead, ...(broker?.letters ?? [])]
        .sort((a, b) => (b.at ?? 0) - (a.at ?? 0))
        .slice(0, MAX_LISTED),
      problems: [...problems],
    };
  }

  async act(action: string | null, topic: string | null, id: string | null): Promise<FormOutcome> {
    if ((action !== 'retry' && action !== 'discard') || !topic || !id || id.includes('\0')) {
      throw new BadRequestException('The form must name a dead letter, to retry or to discard.');
    }
    const queue = topic.startsWith(BROKER_TOPIC) && topic.slice(BROKER_TOPIC.length);
    const isFound = queue
      ? (await this.broker[action]({ queue, ids: [id] })).length > 0
      : await this.outbox?.[action](id);
    if (!isFound) return 'gone';
    return action === 'retry' ? 'retried' : 'discarded';
  }

  #declaredTopics(): string[] {
    return this.broker.isAvailable ? [] : [...this.registry.declared()].map(topicOf);
  }

  async #brokerPart({ topic, limit }: MessageFilter) {
    const depths = await this.broker.depths();
    const queues = depths.map(({ queue, ...counts }) => ({
      topic: BROKER_TOPIC + queue,
      ...counts,
    }));
    const letters: OutboxMessageSummary[] = [];
    for (const { queue, dead } of depths) {
      const own = BROKER_TOPIC + queue;
      if (dead === 0 || (topic ? topic !== own : dead > MAX_UNASKED_BROKER_LETTERS)) continue;
      for (const letter of (await this.broker.deadLetters({ queue, limit })).letters) {
        letters.push({ ...letter, topic: own, at: letter.deadAt?.getTime() });
      }
    }
    return { queues, letters };
  }
}

function idleRow(topic: string): QueueRow {
  return { topic, waiting: 0, running: 0, delayed: 0, dead: 0 };
}
