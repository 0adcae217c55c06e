export { accountsModule } from './accounts.module.js';
export { ADMIN, type Account } from './entities/account.js';
export { FindAccount } from './use-cases/find-account.js';
