import { isDeepStrictEqual } from 'node:util';
import { isPlainObject } from '#core';

/** Something that is nothing but its values, which are copied and frozen. */
export abstract class ValueObject<Props extends object> {
  readonly props: Readonly<Props>;

  constructor(props: Props) {
    this.props = frozenCopy({ ...props }) as Props;
  }

  /** Whether `other` is of the same class and has the same values. */
  equals(other: unknown): boolean {
    return (
      other instanceof ValueObject &&
      other.constructor === this.constructor &&
      isDeepStrictEqual(other.props, this.props)
    );
  }

  toJSON(): Readonly<Props> {
    return this.props;
  }
}

function frozenCopy(value: unknown): unknown {
  if (Array.isArray(value)) return Object.freeze(value.map(frozenCopy));
  if (value instanceof Date) return new Date(value);
  if (!isPlainObject(value)) return value;
  return Object.freeze(
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, frozenCopy(item)])),
  );
}
