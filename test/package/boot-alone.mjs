// Boots one built module in an empty app, and prints every file that the process loaded.
import { Session } from 'node:inspector';

const [library, moduleName, serviceName] = process.argv.slice(2);
const { Module } = await import('@nestjs/common');
const { NestFactory } = await import('@nestjs/core');
const { [moduleName]: module, [serviceName]: service } = await import(`nestjs-rookery/${library}`);

const nobody = async () => undefined;
const options =
  library === 'auth' ? { userProvider: { findById: nobody, findByIdentifier: nobody } } : undefined;
const ways = {
  forRoot: () => module.forRoot(options),
  forRootAsync: () => module.forRootAsync({ useFactory: async () => options ?? {} }),
};

const injected = {};
for (const [way, configure] of Object.entries(ways)) {
  class App {}
  Module({ imports: [configure()] })(App);
  const app = await NestFactory.create(App, { logger: false, abortOnError: false });
  await app.listen(0, '127.0.0.1');
  injected[way] = app.get(service) instanceof service;
  await app.close();
}

// The debugger knows every script, whether it came by import or by require.
const loaded = [];
const session = new Session();
session.connect();
session.on('Debugger.scriptParsed', ({ params }) => loaded.push(params.url));
session.post('Debugger.enable');
session.disconnect();
console.log(JSON.stringify({ injected, loaded }));
