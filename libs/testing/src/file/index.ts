export { diskContract } from './disk-contract.js';
export { FakeDisk, replaceDisks } from './fake-disk.js';
