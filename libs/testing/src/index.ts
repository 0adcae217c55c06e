export { actingAs, type ActingAsOptions } from './auth/acting-as.js';
export { identityStoreContract } from './auth/identity-store-contract.js';
export { refreshTokenStoreContract } from './auth/refresh-token-store-contract.js';
export { passkeyStoreContract } from './auth/passkey-store-contract.js';
export { sessionStoreContract } from './auth/session-store-contract.js';
export { throttleStoreContract } from './auth/throttle-store-contract.js';
export { tokenStoreContract } from './auth/token-store-contract.js';
export { totpCode } from './auth/totp-code.js';
export { totpStoreContract } from './auth/totp-store-contract.js';
export { cacheContract } from './cache/cache-contract.js';
export type { CacheContractTarget } from './cache/contract-target.js';
export { cacheOutageContract, type CacheOutageTarget } from './cache/outage-contract.js';
export type { CommandResult } from './cli/command-result.js';
export { runCommand, type RunCommandOptions } from './cli/run-command.js';
export { createTestApp, type TestAppOptions } from './create-test-app.js';
export type { RecordedEvents } from './domain/recorded-events.js';
export { eventually } from './eventually.js';
export type { Fake } from './fake.js';
export { FakeClock } from './fake-clock.js';
export { diskContract } from './file/disk-contract.js';
export { FakeDisk } from './file/fake-disk.js';
export { TestClient, type TestBody, type TestRequestOptions } from './http/test-client.js';
export type { TestRequest } from './http/test-request.js';
export type { TestResponse } from './http/test-response.js';
export type { CallMatch, ExpectedCall, FakeReply } from './integration/expected-call.js';
export { FakeIntegrations } from './integration/fake-integrations.js';
export type { RecordedCall } from './integration/recorded-call.js';
export { createKernelTestApp, type KernelTestAppOptions } from './kernel/create-kernel-test-app.js';
export { FakeMailer } from './mailer/fake-mailer.js';
export type { MailMatch } from './mailer/mail-match.js';
export { FakeQueues, type DispatchedMessage } from './queue/fake-queues.js';
export type { PayloadMatch } from './queue/payload-match.js';
export type { TestApp } from './test-app.js';
export type {
  UnitOfWorkContractBinding,
  UnitOfWorkContractRows,
  UnitOfWorkContractTarget,
} from './unit-of-work/contract-target.js';
export { unitOfWorkContract } from './unit-of-work/unit-of-work-contract.js';
