import { wrapMethod, type AsyncMethodDecorator } from '../providers/wrap-method.js';
import { UnitOfWork } from './unit-of-work.js';
import type { UnitOfWorkOptions } from '../unit/unit.options.js';

/** Runs an async method of a provider or controller in a unit of work. */
export function Transactional(options?: UnitOfWorkOptions): AsyncMethodDecorator {
  return wrapMethod('@Transactional()', UnitOfWork, (unitOfWork, call) =>
    unitOfWork.runAs(`${call.instance.constructor.name}.${call.method}`, call.proceed, options),
  );
}
