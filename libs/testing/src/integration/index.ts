export type { CallMatch, ExpectedCall, FakeReply } from './expected-call.js';
export { FakeIntegrations } from './fake-integrations.js';
export type { RecordedCall } from './recorded-call.js';
