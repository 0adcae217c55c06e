export { Authorize } from './authorize.decorator.js';
export { AuthorizedRecord } from './authorized-record.decorator.js';
export { MissingRecordError } from './errors.js';
export { AccessRefusedEvent } from './events.js';
export { AllowGuests } from './policy-rules.js';
export { Policy } from './policy.js';
export type { PolicyAction, PolicyAnswer, PolicyChecks } from './policy.types.js';
