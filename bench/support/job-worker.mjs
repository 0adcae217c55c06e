// One worker process: `node job-worker.mjs URL`. Its handlers wait for the message 'go'. It answers
// each message with the numbers of the jobs that it has handled since the last.
import { once } from 'node:events';
import { rookeryApp } from './job-contenders.mjs';

const handled = [];
let go = once(process, 'message').then(() => (go = undefined));
const handle = (list) => (handled.push(...list), go);
const app = await rookeryApp(process.argv[2], { handle });
process.on('message', () => process.send(handled.splice(0)));
process.on('disconnect', () => app.close());
process.send([]);
