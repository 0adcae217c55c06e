import { Runtime } from '#core';
import { CatalogueReloader } from './catalogue/catalogue-reloader.js';
import { Catalogues } from './catalogue/catalogues.js';
import { loadCatalogues } from './catalogue/load-catalogues.js';
import { LocaleStage } from './http/locale-stage.js';
import { LocaleManager } from './locale-manager.js';
import { MessageFinder } from './messages/message-finder.js';
import type { TranslateOptions } from './translate.options.js';
import { readTranslateSettings, type TranslateSettings } from './translate.settings.js';
import { Translator } from './translator.js';

export interface Translation {
  readonly translator: Translator;
  readonly finder: MessageFinder;
  readonly stage: LocaleStage;
}

/** A translator without a Nest app. */
export async function createTranslator(options: TranslateOptions = {}): Promise<Translator> {
  const settings = readTranslateSettings('createTranslator', options);
  return (await buildTranslation(settings, Runtime.standalone())).translator;
}

export async function buildTranslation(
  settings: TranslateSettings,
  runtime: Runtime,
): Promise<Translation> {
  const { context, environment } = runtime;
  const { directories, defaultLocale, reload = environment.isDevelopment } = settings;
  const catalogues = new Catalogues(
    await loadCatalogues(directories, defaultLocale),
    defaultLocale,
  );
  const finder = new MessageFinder(catalogues);
  context.defaultLocale = defaultLocale;
  const reloader = new CatalogueReloader(catalogues, settings);
  if (reload) await runtime.detached(() => reloader.start());
  runtime.shutdown.on('stop', () => reloader.stop());
  const locales = new LocaleManager(catalogues, settings, context);
  return {
    translator: new Translator(locales, finder, context, reloader),
    finder,
    stage: new LocaleStage(catalogues, settings, context),
  };
}
