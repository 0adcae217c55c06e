import { writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Body, Controller, Get, Post, Query } from '@nestjs/common';
import fc from 'fast-check';
import { FileModule, FileResponse, FileStorage, IncomingFile, Upload } from 'nestjs-rookery/file';
import { createTestApp, FakeDisk } from 'nestjs-rookery/testing';
import { OptionReader } from '#core';
import { temporaryFolder } from '../../../test/support/folders.js';
import { outcomeOf } from '../../../test/support/limits.js';
import { form, MULTIPART, rawForm } from '../test/forms.js';
import { docx, JPEG, PDF, PNG, sha256 } from '../test/samples.js';
import { readS3Settings } from './drivers/s3.settings.js';

const seeded = { seed: 11, numRuns: 80 };
const DIGITS = '0123456789';
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 });
// Between two letters, since a name loses the spaces and dots at its ends.
const names = textOf(
  'a',
  ' ',
  '"',
  ';',
  '=',
  "'",
  '%',
  '(',
  '*',
  '.',
  'ü',
  '報',
  '🍵',
  'name=',
).map((text) => `a${text}z`);

@Controller()
class Files {
  @Post()
  take(@Upload('file', { optional: true }) file: IncomingFile, @Body() fields) {
    return { name: file?.originalName, fields };
  }

  @Get()
  send(@Query('name') name) {
    return FileResponse.download('digits.txt', name);
  }
}

const driver = new FakeDisk().put('digits.txt', DIGITS);
let app;
beforeAll(async () => {
  app = await createTestApp({
    imports: [FileModule.forRoot({ driver })],
    controllers: [Files],
    application: { forceCloseConnections: true },
  });
});
afterAll(() => app.close());

describe('a path', () => {
  it('reaches a driver as plain parts inside the disk, or is refused', async () => {
    const paths = textOf('a', '/', '/', '\\', '.', '..', ' ', 'c:', '.Rookery', '\0', '\ud800');
    const storage = app.resolve(FileStorage);
    const property = fc.asyncProperty(paths, async (given) => {
      const copying = storage.copy('digits.txt', given);
      const outcome = await outcomeOf(copying);
      if (outcome !== 'ok') return void expect(outcome).toBe('file.invalid_path');
      const path = await copying;
      expect(path).not.toMatch(/(^|\/)[. ]*(\/|$)|[\\\0]|^c:(\/|$)|^\.rookery(\/|$)/i);
      expect((await storage.stat(path)).path).toBe(path);
      await storage.delete(given);
      expect(driver.paths).toEqual(['digits.txt']);
    });
    await fc.assert(property, { ...seeded, numRuns: 500 });
  });
});

describe('a form', () => {
  it("gives back any file's name, as a browser or RFC 8187 writes it", async () => {
    const property = fc.asyncProperty(names, async (name) => {
      await app.post('/', form(['file', 'text', name])).expectJson('name', name);
      const encoded = [...Buffer.from(name)].map((byte) => `%${byte.toString(16)}`).join('');
      const body = rawForm([`name="file"; filename="other"; filename*=UTF-8''${encoded}`, 'text']);
      await app.post('/', body, { headers: MULTIPART }).expectJson('name', name);
    });
    await fc.assert(property, seeded);
  });

  it('gives back any tree of fields from their bracketed names', async () => {
    const key = fc.constantFrom('a', 'b c', 'ü', 'length', 'constructor', 'toString');
    const objectOf = (value) => fc.dictionary(key, value, { minKeys: 1, maxKeys: 3 });
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 2 },
        fc.string(),
        fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
        objectOf(tie('value')),
      ),
    }));
    const flatten = ([name, part]) =>
      typeof part === 'string'
        ? [[name, part]]
        : Object.entries(part).flatMap(([step, inner]) => flatten([`${name}[${step}]`, inner]));
    const property = fc.asyncProperty(objectOf(value), async (fields) => {
      const response = await app.post('/', form(...Object.entries(fields).flatMap(flatten)));
      expect(JSON.stringify(response.json('fields'))).toBe(JSON.stringify(fields));
    });
    await fc.assert(property, seeded);
  });

  it('takes or refuses any field names, and changes no prototype', async () => {
    const name = textOf(
      'a',
      '[',
      ']',
      '[]',
      '[0]',
      '[a]',
      '[__proto__]',
      '[constructor]',
      '[prototype]',
    );
    const property = fc.asyncProperty(
      fc.array(name, { minLength: 1, maxLength: 3 }),
      async (all) => {
        const response = await app.post('/', form(...all.map((one) => [`a${one}`, 'x'])));
        if (response.status !== 201) response.expectProblem(400, 'file.invalid_field_name');
        expect([Object.keys(Object.prototype), Object.keys(Array.prototype)]).toEqual([[], []]);
      },
    );
    await fc.assert(property, seeded);
  });
});

describe("a file's type", () => {
  const path = join(temporaryFolder(), 'sample');
  const examine = (bytes, name) => {
    writeFileSync(path, bytes);
    return IncomingFile.fromPath(path, name);
  };
  const ENCODINGS = [
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    (text) => Buffer.from(text, 'latin1'),
  ];
  const encodings = fc.constantFrom(...ENCODINGS);

  it('is CSV for any table in any encoding, though it starts like a signature', async () => {
    const cells = textOf(
      'BM',
      'MZ',
      'ID3',
      'GIF8',
      'PK',
      'ü',
      'é',
      '1',
      ',',
      ';',
      '"',
      '\r\n',
      '\t',
    );
    const starts = fc.constantFrom('BMW,', 'MZ12', 'ID3,', 'GIF8', 'name');
    const property = fc.asyncProperty(starts, cells, encodings, async (start, rest, encode) => {
      const file = await examine(encode(start + rest), 'a.csv');
      expect(file).toMatchObject({ mimeType: 'text/csv', matchesExtension: true });
    });
    await fc.assert(property, seeded);
  });

  it('is SVG behind any prolog, so that it never passes for a table', async () => {
    const prologs = textOf(
      ...[' ', '\r\n', '<?xml version="1.0"?>', '<!-- <a> -->', '<!DOCTYPE svg>'],
      '<!DOCTYPE svg [<!ENTITY a "b">]>',
    );
    const property = fc.asyncProperty(prologs, encodings, async (prolog, encode) => {
      const file = await examine(encode(`${prolog}<svg></svg>`), 'a.csv');
      expect(file).toMatchObject({ mimeType: 'image/svg+xml', matchesExtension: false });
    });
    await fc.assert(property, seeded);
  });

  it('is found for any damaged file, without an error', async () => {
    const samples = fc.constantFrom(PNG, JPEG, PDF, docx());
    const property = fc.asyncProperty(
      samples,
      fc.nat(),
      fc.uint8Array(),
      async (whole, at, junk) => {
        const bytes = Buffer.concat([whole.subarray(0, at % whole.length), junk]);
        expect(await examine(bytes, 'a')).toMatchObject({
          mimeType: expect.stringMatching(/^[a-z]+\/[\w.+-]+$/),
          sha256: sha256(bytes),
        });
      },
    );
    await fc.assert(property, seeded);
  });
});

describe('a signed URL', () => {
  it('serves nothing once any one character of its token has changed', async () => {
    const url = await app.resolve(FileStorage).signedUrl('digits.txt');
    const [route, token] = url.split('=');
    await app.get(url).expectStatus(200);
    const signs = fc.constantFrom('', '.', 'A', 'B', '_', '%3D', '%C3%BC');
    const property = fc.asyncProperty(fc.nat(token.length - 1), signs, async (at, sign) => {
      fc.pre(token[at] !== sign);
      const changed = token.slice(0, at) + sign + token.slice(at + 1);
      await app.get(`${route}=${changed}`).expectProblem(403, 'file.invalid_link');
    });
    await fc.assert(property, seeded);
  });
});

describe("an S3 disk's URL", () => {
  it('gives back any credentials and prefix that were percent-encoded', () => {
    const part = textOf('a', '/', ':', '@', '?', '#', '%', '+', ' ', 'ü').map((text) => `${text}z`);
    const property = fc.property(part, part, part, (accessKeyId, secretAccessKey, folder) => {
      const [key, secret, path] = [accessKeyId, secretAccessKey, folder].map(encodeURIComponent);
      const url = new URL(`s3://${key}:${secret}@bucket/${path}`);
      const query = new OptionReader('test', { region: 'eu-west-1' });
      const { credentials, bucket, prefix } = readS3Settings(url, query);
      expect(credentials.reveal()).toEqual({ accessKeyId, secretAccessKey });
      expect(`${bucket}/${prefix}`).toBe(posix.normalize(`bucket/${folder}/`));
    });
    fc.assert(property, seeded);
  });
});

describe('a download', () => {
  it('has any name in its header, readable and nothing else', async () => {
    const property = fc.asyncProperty(names, async (name) => {
      const header = (await app.get('/', { query: { name } })).header('content-disposition');
      const [, plain, encoded] =
        /^attachment; filename="([ !#-~]+)"(?:; filename\*=UTF-8''([\w%.!~-]+))?$/.exec(header);
      expect(encoded ? decodeURIComponent(encoded) : plain).toBe(name);
    });
    await fc.assert(property, seeded);
  });

  it('answers any range with the bytes that it names', async () => {
    const bound = fc.option(fc.oneof(fc.nat(11), fc.constant(1e20)), { nil: '', freq: 3 });
    const property = fc.asyncProperty(bound, bound, async (first, last) => {
      const response = await app.get('/', { headers: { range: `bytes=${first}-${last}` } });
      const isSenseless = first === '' ? last === '' : last !== '' && first > last;
      const wanted = [...DIGITS].filter((_, at) =>
        first === '' ? at >= DIGITS.length - last : at >= first && (last === '' || at <= last),
      );
      if (isSenseless) expect(response).toMatchObject({ status: 200, text: DIGITS });
      else if (wanted.length === 0) response.expectStatus(416);
      else {
        expect(response).toMatchObject({ status: 206, text: wanted.join('') });
        response.expectHeader('content-range', `bytes ${wanted[0]}-${wanted.at(-1)}/10`);
      }
    });
    await fc.assert(property, seeded);
  });
});
