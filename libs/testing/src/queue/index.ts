export { FakeQueues, type DispatchedMessage } from './fake-queues.js';
export type { PayloadMatch } from './payload-match.js';
