import { types } from 'node:util';
import { wrongType } from '../input/value-type.js';
import { violation, type Violation } from '../issues/violation.js';
import type { ValueDemand } from './plan.js';

/** How a value that is not `undefined` fails to be of the kind that its rules can look at. */
export function mismatch(value: unknown, demand: ValueDemand): Violation | undefined {
  if (value === null) return demand.nullable ? undefined : violation('not_null');
  switch (demand.shape) {
    case undefined:
      return demand.type && wrongType(value, demand.type);
    case 'object':
      return demand.target && value instanceof demand.target
        ? undefined
        : wrongType(value, 'object');
    case 'array':
      return Array.isArray(value) ? undefined : violation('list');
    case 'set':
      return types.isSet(value) ? undefined : violation('list');
    case 'map':
      return types.isMap(value) ? undefined : violation('object');
  }
}
