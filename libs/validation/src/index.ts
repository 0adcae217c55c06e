export { ValidationFailedError } from './errors.js';
export { ValidationModule } from './validation.module.js';
export type { ValidationOptions } from './validation.options.js';
