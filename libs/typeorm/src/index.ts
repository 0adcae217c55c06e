export { inUnitOfWork } from './in-unit-of-work.js';
export type { TypeOrmBindingOptions } from './typeorm.options.js';
