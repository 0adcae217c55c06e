import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

const name = process.argv[2];
const imports = [];
if (name !== 'bare') {
  const library = await import(`../../dist/libs/${name}/src/index.js`);
  const module = library[Object.keys(library).find((key) => key.endsWith('Module'))];
  const nobody = async () => undefined;
  const options =
    name === 'auth' ? { userProvider: { findById: nobody, findByIdentifier: nobody } } : {};
  imports.push(module.forRoot?.(options) ?? module);
}
class App {}
Module({ imports })(App);
const app = await NestFactory.create(App, { logger: false, abortOnError: false });
await app.listen(0, '127.0.0.1');

const ms = performance.now();
globalThis.gc();
console.log(JSON.stringify({ ms, heapMb: process.memoryUsage().heapUsed / 2 ** 20 }));
await app.close();
