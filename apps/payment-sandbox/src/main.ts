import { startSandbox } from './index.js';

const { url } = await startSandbox(Number(process.env.PORT ?? 0));
console.log(`The payment sandbox is at ${url}`);
