import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { Controller, Get, NotFoundException, Param } from '@nestjs/common';
import { HttpResponse, Route } from 'nestjs-rookery/http';

const FOLDER = 'apps/shop/public';
const TYPES: Readonly<Record<string, string>> = { '.css': 'text/css', '.svg': 'image/svg+xml' };

@Controller('assets')
export class AssetsController {
  readonly #names = new Set(readdirSync(FOLDER));

  @Get(':name')
  @Route('asset')
  async read(@Param('name') name: string) {
    const type = TYPES[extname(name)];
    if (!type || !this.#names.has(name)) throw new NotFoundException();
    return HttpResponse.ok(await readFile(join(FOLDER, name), 'utf8'), {
      'Content-Type': `${type}; charset=utf-8`,
      'Cache-Control': 'public, max-age=300',
    });
  }
}
