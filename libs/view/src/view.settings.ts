import type { Environment } from 'nestjs-rookery/core';
import { foldersToRead, isPlainObject, OptionReader, type AppFolders } from '#core';
import { etaEngine } from './drivers/eta.engine.js';
import type { ViewEngine } from './drivers/view-engine.js';
import type { PageLayout, ViewOptions } from './view.options.js';

export type ViewSettings = Readonly<Required<ViewOptions>>;

const LAYOUT = "a template's name, { header, footer } or false";
const ENGINE = "an object with an extension such as '.hbs' and a compile function";

export function readViewSettings(
  owner: string,
  options: ViewOptions,
  environment: Environment,
  folders?: AppFolders,
): ViewSettings {
  const known = ['directories', 'layout', 'title', 'reload', 'errorPages', 'engine'] as const;
  const read = new OptionReader(owner, options, known);
  return {
    directories: foldersToRead('templates', read.strings('directories'), folders),
    layout: read.parse('layout', LAYOUT, asLayout) ?? {},
    title: read.string('title') ?? environment.appName,
    reload: read.boolean('reload') ?? environment.isDevelopment,
    errorPages: read.boolean('errorPages') ?? true,
    engine: read.parse('engine', ENGINE, asEngine) ?? etaEngine,
  };
}

function asLayout(value: unknown): PageLayout | undefined {
  if (value === false || typeof value === 'string') return value;
  const isPart = ([key, name]: [string, unknown]): boolean =>
    ['header', 'footer'].includes(key) && typeof name === 'string';
  return isPlainObject(value) && Object.entries(value).every(isPart) ? value : undefined;
}

function asEngine(value: unknown): ViewEngine | undefined {
  const { extension = '', compile } = (value ?? {}) as Partial<ViewEngine>;
  const isValid = /^\.[\w.]+$/.test(extension) && typeof compile === 'function';
  return isValid ? (value as ViewEngine) : undefined;
}
