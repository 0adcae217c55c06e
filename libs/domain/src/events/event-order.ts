import { InvalidEventError } from '../errors.js';
import { recorderOf } from '../model/recorders.js';
import type { DomainEventListenerOptions } from './on-domain-event.decorator.js';

/** The id of the aggregate that an ordered listener takes this event to be of, as text. */
export function aggregateKey(
  event: object,
  ordered: DomainEventListenerOptions<never>['ordered'],
  listener: string,
): string {
  const id: unknown =
    typeof ordered === 'function' ? ordered(event as never) : recorderOf(event)?.id;
  if (id === undefined || id === null) {
    const cause =
      typeof ordered === 'function'
        ? "its function 'ordered' gave no id"
        : 'no AggregateRoot with an id has recorded it';
    throw new InvalidEventError(
      `${listener} takes ${event.constructor.name} in order by aggregate, but ${cause}. ` +
        'Name the aggregate in the listener, as in { ordered: (event) => event.orderId }.',
    );
  }
  if (typeof id === 'string') return id;
  if (typeof id === 'number' || typeof id === 'bigint') return String(id);
  return JSON.stringify(id, (_, part: unknown) => (typeof part === 'bigint' ? `${part}` : part));
}
