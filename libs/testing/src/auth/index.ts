export { actingAs, type ActingAsOptions } from './acting-as.js';
export { sessionStoreContract } from './session-store-contract.js';
export { throttleStoreContract } from './throttle-store-contract.js';
export { tokenStoreContract } from './token-store-contract.js';
