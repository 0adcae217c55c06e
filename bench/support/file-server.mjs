// One contender of the file benchmark: a Nest app on Express, in a process of its own.
import 'reflect-metadata';
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Controller, Get, Module, Post, Query, Req, StreamableFile } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import multer from 'multer';

const [kind, folder, url] = process.argv.slice(2);

function route(type, name, method, parameter) {
  parameter(type.prototype, name, 0);
  method(type.prototype, name, Object.getOwnPropertyDescriptor(type.prototype, name));
}

async function start(type, imports) {
  Controller()(type);
  class App {}
  Module({ imports, controllers: [type] })(App);
  return NestFactory.create(App, { logger: ['error', 'warn'] });
}

async function rookery() {
  const { FileModule, FileResponse, FileStorage, Upload } =
    await import('../../dist/libs/file/src/index.js');
  class Files {
    async upload(file) {
      return { path: await storage.store(file, 'uploads'), sha256: file.sha256 };
    }
    download(path) {
      return FileResponse.download(path);
    }
  }
  route(Files, 'upload', Post(), Upload('file', { maxSize: '2GB' }));
  route(Files, 'download', Get(), Query('path'));
  const uploads = { temporaryDirectory: join(folder, 'tmp') };
  const app = await start(Files, [FileModule.forRoot({ url, uploads })]);
  const storage = app.get(FileStorage);
  return app;
}

async function peer() {
  class Files {
    async upload({ file }) {
      const hash = createHash('sha256');
      for await (const chunk of createReadStream(file.path, { highWaterMark: 1024 ** 2 })) {
        hash.update(chunk);
      }
      return { path: `uploads/${file.filename}`, sha256: hash.digest('hex') };
    }
    download(path) {
      return new StreamableFile(createReadStream(join(folder, path)));
    }
  }
  route(Files, 'upload', Post(), Req());
  route(Files, 'download', Get(), Query('path'));
  const app = await start(Files, []);
  return app.use(multer({ dest: join(folder, 'uploads') }).single('file'));
}

const app = await (kind === 'multer' ? peer() : rookery());
await app.listen(0, '127.0.0.1');
process.on('message', () =>
  process.send({ rss: process.memoryUsage.rss(), peak: process.resourceUsage().maxRSS * 1024 }),
);
process.on('disconnect', () => process.exit());
process.send({ url: await app.getUrl() });
