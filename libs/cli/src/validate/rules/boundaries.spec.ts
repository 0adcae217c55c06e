import { validate } from '../../../test/project.js';

const service = 'src/domains/orders/services/a.ts';
const rulesOf = async (code, file = service) =>
  (await validate({ [file]: code })).report.findings.map(({ rule }) => rule);

describe('boundary/wrapped-package', () => {
  it.each([
    [`import multer from 'multer';`, '@Upload()'],
    [`import { FileInterceptor as F } from '@nestjs/platform-express';`, '@Upload()'],
    [`let file: Express.Multer.File;`, '@Upload()'],
    [`const session = require('express-session');`, 'SessionService'],
    [`import 'cookie-parser';`, 'CookieJar'],
    [`export { parse } from 'cookie';`, 'CookieJar'],
    [`await import('bcrypt');`, 'Password'],
    [`import { hash } from '@node-rs/argon2';`, 'Password'],
    [`import type Mail from 'nodemailer/lib/mailer';`, 'Mailer'],
    [`import Format from 'intl-messageformat';`, 'Translator'],
    [`import { parse } from '@formatjs/icu-messageformat-parser';`, 'Translator'],
  ])('refuses %s', async (code, replacement) => {
    const { report } = await validate({ [service]: code });
    expect(report.findings).toMatchObject([
      { rule: 'boundary/wrapped-package', line: 1, fix: expect.stringContaining(replacement) },
    ]);
  });

  it('allows other packages, local files of the same name, and anything in tests', async () => {
    const code = `import 'cookie-cutter'; import './cookie.js'; import '../../../../multer';
      import { ExpressAdapter } from '@nestjs/platform-express';`;
    expect(await rulesOf(code)).toEqual([]);
    expect(await rulesOf(`import 'nodemailer';`, 'src/a.spec.ts')).toEqual([]);
    expect(await rulesOf(`import 'nodemailer';`, 'src/generated/a.ts')).toEqual([]);
  });
});

describe('boundary/platform-type', () => {
  const controller = 'src/domains/orders/controllers/a.ts';

  it.each([
    `import type { Request, Response } from 'express';`,
    `import { FastifyReply } from 'fastify';`,
    `let user: Express.User;`,
  ])('refuses %s in a controller only', async (code) => {
    expect(await rulesOf(code, controller)).toEqual(['boundary/platform-type']);
    expect(await rulesOf(code, 'src/middleware.ts')).toEqual([]);
  });

  it('sees through a re-export', async () => {
    const { found } = await validate({
      'src/types.ts': `export type { Request as Incoming } from 'express';`,
      [controller]: `import type { Incoming } from '../../../types.js';`,
    });
    expect(found).toEqual([`boundary/platform-type ${controller}:1`]);
  });
});

describe('boundary/file-write', () => {
  it.each([
    `import { writeFile } from 'node:fs/promises';`,
    `import { createWriteStream as open } from 'fs';`,
    `import fs from 'fs'; fs.promises.appendFile('a', 'b');`,
    `import * as fs from 'node:fs'; fs['copyFileSync']('a', 'b');`,
    `import { promises as disk } from 'fs'; const { rename } = disk;`,
    `const { promises: { writeFile: save } } = require('fs');`,
    `(await import('fs')).writeFileSync('a', 'b');`,
    `import('fs').then(({ writeFileSync }) => writeFileSync('a', 'b'));`,
    `import { open } from 'fs/promises'; await open('a', 'w');`,
  ])('refuses %s', async (code) => {
    expect(await rulesOf(code)).toEqual(['boundary/file-write']);
  });

  it("allows reading, and other objects' writeFile", async () => {
    const code = `import fs, { open, readFile } from 'fs'; fs.readFileSync('a'); open('a', 'r');
      storage.writeFile('a'); function other(fs) { fs.writeFile('a'); }`;
    expect(await rulesOf(code)).toEqual([]);
  });
});

describe('boundary/http-client', () => {
  it.each([
    `await fetch('/a');`,
    `await globalThis.fetch('/a');`,
    `const { fetch: call } = globalThis;`,
    `export const client = { fetch };`,
    `import axios from 'axios'; axios.get('/a');`,
    `import { HttpService } from '@nestjs/axios';`,
    `import { Pool } from 'undici';`,
    `import { request } from 'node:http';`,
    `import https from 'https'; https.get('/a');`,
    `require('http2').connect('/a');`,
  ])('refuses %s', async (code) => {
    expect(await rulesOf(code)).toEqual(['boundary/http-client']);
  });

  it('lists each use of fetch', async () => {
    const { found } = await validate({ 'src/a.ts': `fetch('/a');\n\nfetch('/b');` });
    expect(found).toEqual(['boundary/http-client src/a.ts:1', 'boundary/http-client src/a.ts:3']);
  });

  it('allows servers, their types, and whatever else is called fetch', async () => {
    const code = `import { createServer, type IncomingMessage } from 'node:http';
      // fetch('/a')
      const text = \`fetch('/a')\`;
      class Rows { fetch() { return this.fetch(); } }
      const all = { fetch: 1 }; all.fetch;
      function one(fetch) { fetch(); }
      function two() { fetch(); function fetch() {} }
      for (const { fetch } of list) fetch();`;
    expect(await rulesOf(code)).toEqual([]);
  });
});
