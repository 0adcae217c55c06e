import type { StandardSchemaV1 } from '@standard-schema/spec';
import {
  OptionsError,
  type Duration,
  type RateLimit,
  type Size,
  type UnitOfWorkOptions,
} from 'nestjs-rookery/core';
import {
  isPlainObject,
  MAX_BATCH_SIZE,
  OptionReader,
  readRateLimit,
  readUnitOptions,
  showValue,
} from '#core';

export interface QueueDefinitionOptions<Input = unknown, Output = Input> {
  /** Checks the payload, as JSON, on dispatch and again before the handler. Default: no check. */
  schema?: StandardSchemaV1<Input, Output>;
  /** Attempts before a message becomes a dead letter. Default: 3. */
  attempts?: number;
  /** The wait after the first failure, doubled after each further one. Default: `'1s'`. */
  retryDelay?: Duration;
  /** Messages that one process handles at once; RabbitMQ's prefetch. Default: 5. */
  concurrency?: number;
  /** Whether the handler runs in one unit of work, which completes the message. Default: true. */
  transactional?: boolean;
  /** The isolation, timeout and retries of that unit of work. Default: the connection's. */
  unitOfWork?: UnitOfWorkOptions;
  /** How long an attempt may take before it fails and frees its place. Default: no limit. */
  timeout?: Duration;
  /** Gives the handler lists of up to so many payloads, 1,000 at most. Default: one payload. */
  batch?: number;
  /** Attempts that may start in a period, in all processes together. Default: no limit. */
  rateLimit?: RateLimit;
  /** The largest payload, as JSON. Default: `'1MB'`. */
  maxSize?: Size;
  /** The `pattern` of a RabbitMQ body; false sends the bare payload. Default: the queue's name. */
  pattern?: string | false;
  /** RabbitMQ's queue arguments, such as `{ 'x-queue-type': 'quorum' }`. Default: none. */
  arguments?: Readonly<Record<string, string | number | boolean>>;
}

/** A queue that is dispatched `Input`, and whose handler gets `Output`. */
export interface QueueDefinition<Input = unknown, Output = Input> {
  readonly name: string;
  readonly schema: StandardSchemaV1<Input, Output> | undefined;
  readonly attempts: number;
  readonly retryDelayMs: number;
  readonly concurrency: number;
  readonly transactional: boolean;
  readonly unitOfWork?: UnitOfWorkOptions;
  readonly timeoutMs?: number;
  readonly batch?: number;
  readonly rateLimit?: { readonly limit: number; readonly perMs: number };
  /** In bytes. */
  readonly maxSize: number;
  readonly pattern: string | false;
  readonly arguments: Readonly<Record<string, string | number | boolean>>;
}

/** A queue whose handler gets a list of `Output`. */
export interface BatchQueueDefinition<Input = unknown, Output = Input> extends QueueDefinition<
  Input,
  Output
> {
  readonly batch: number;
}

/** What the handler of a queue receives: `QueuePayload<typeof invoices>`. */
export type QueuePayload<Queue> =
  Queue extends QueueDefinition<unknown, infer Output> ? Output : never;

const NAME = /^\w[\w.:/-]{0,199}$/;
const RESERVED_NAME = /^amq\.|\.(dead|retry\.\d+)$/;
const MAX_RETRY_DELAY_MS = 7 * 86_400_000;
/** Leaves room for the envelope under the 16 MB that RabbitMQ 4 accepts. */
const MAX_PAYLOAD_BYTES = 15 * 1024 * 1024;

/** Describes a queue. Declare the result in `QueueModule`, then dispatch to it and consume it. */
export function defineQueue<Input = unknown, Output = Input>(
  name: string,
  options: QueueDefinitionOptions<Input, Output> & { batch: number },
): BatchQueueDefinition<Input, Output>;
export function defineQueue<Input = unknown, Output = Input>(
  name: string,
  options?: QueueDefinitionOptions<Input, Output>,
): QueueDefinition<Input, Output>;
export function defineQueue<Input = unknown, Output = Input>(
  name: string,
  options: QueueDefinitionOptions<Input, Output> = {},
): QueueDefinition<Input, Output> {
  const owner = `defineQueue(${showValue(name)})`;
  if (typeof name !== 'string' || !NAME.test(name) || RESERVED_NAME.test(name)) {
    throw new OptionsError(
      owner,
      'a name has 1 to 200 letters, digits and _ . : / - characters. It must not start with ' +
        "'amq.', nor end with '.dead' or '.retry.<number>'.",
      'name',
    );
  }
  const read = new OptionReader(owner, options, [
    'schema',
    'attempts',
    'retryDelay',
    'concurrency',
    'transactional',
    'unitOfWork',
    'timeout',
    'batch',
    'rateLimit',
    'maxSize',
    'pattern',
    'arguments',
  ]);
  const retryDelayMs = read.duration('retryDelay') ?? 1000;
  if (retryDelayMs > MAX_RETRY_DELAY_MS) read.fail('retryDelay', "must be '7d' or less.");
  const maxSize = read.size('maxSize') ?? 1024 * 1024;
  if (maxSize < 1 || maxSize > MAX_PAYLOAD_BYTES) read.fail('maxSize', "must be from 1 to '15MB'.");
  const transactional = read.boolean('transactional') ?? true;
  if (!transactional && options.unitOfWork !== undefined) {
    read.fail(
      'unitOfWork',
      "needs 'transactional'. Give these options to the handler's own units.",
    );
  }

  return Object.freeze({
    name,
    schema: read.parse('schema', 'a Standard Schema, such as a zod schema', (value) =>
      '~standard' in Object(value) ? options.schema : undefined,
    ),
    attempts: read.integer('attempts', { min: 1 }) ?? 3,
    retryDelayMs,
    concurrency: read.integer('concurrency', { min: 1, max: 65_535 }) ?? 5,
    transactional,
    unitOfWork: options.unitOfWork === undefined ? undefined : readUnitOptions(read),
    timeoutMs: read.period('timeout'),
    batch: read.integer('batch', { min: 1, max: MAX_BATCH_SIZE }),
    rateLimit: readRateLimit(read),
    maxSize,
    pattern:
      read.parse('pattern', 'text or false', (value) =>
        value === false || typeof value === 'string' ? value : undefined,
      ) ?? name,
    arguments:
      read.parse('arguments', 'an object of texts, numbers and booleans', (value) =>
        isPlainObject(value) && Object.values(value).every(isScalar)
          ? options.arguments
          : undefined,
      ) ?? {},
  });
}

export function isQueueDefinition(value: unknown): value is QueueDefinition {
  return isPlainObject(value) && typeof value.name === 'string' && 'retryDelayMs' in value;
}

function isScalar(value: unknown): boolean {
  return ['string', 'number', 'boolean'].includes(typeof value);
}
