export { Transactions } from './transaction/transactions.js';
