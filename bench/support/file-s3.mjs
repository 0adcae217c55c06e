// fauxqs keeps objects in memory, so it runs apart from the processes that are measured.
import { buildApp } from 'fauxqs';

const url = await buildApp({ logger: false }).listen({ port: 0, host: '127.0.0.1' });
await fetch(`${url}/files`, { method: 'PUT' });
process.on('disconnect', () => process.exit());
process.send({ url });
