import { readdir, readFile } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { decodeText, errorCode } from '#core';
import type { ViewTemplate } from '../drivers/view-engine.js';
import { TemplateError } from '../errors.js';

const HIDDEN = /(^|\/)\./;

/** Every template by name. Since names are only looked up here, none can reach another file. */
export async function readTemplates(
  directories: readonly string[],
  extension: string,
): Promise<Map<string, ViewTemplate>> {
  const templates = new Map<string, ViewTemplate>();
  for (const directory of directories) {
    const paths = await readdir(directory, { recursive: true }).catch(unreadable(directory));
    for (const path of paths.sort()) {
      const name = path.slice(0, -extension.length).replaceAll(sep, '/');
      if (!path.endsWith(extension) || HIDDEN.test(name)) continue;
      const file = join(directory, path);
      const source = decodeText(await readFile(file).catch(unreadable(file)), file);
      templates.set(name, { name, file, source });
    }
  }
  return templates;
}

function unreadable(file: string): (error: unknown) => never {
  return (error) => {
    const absent =
      "it does not exist. Correct the option 'directories', or copy it into the build.";
    throw new TemplateError(file, errorCode(error) === 'ENOENT' ? new Error(absent) : error);
  };
}
