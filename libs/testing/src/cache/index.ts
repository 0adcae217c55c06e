export { cacheContract } from './cache-contract.js';
export type { CacheContractTarget } from './contract-target.js';
export { cacheOutageContract, type CacheOutageTarget } from './outage-contract.js';
