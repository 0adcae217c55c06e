import type { RequestContext } from 'nestjs-rookery/core';
import { Runtime } from '#core';
import { Catalogues } from './catalogue/catalogues.js';
import { loadCatalogues } from './catalogue/load-catalogues.js';
import { LocaleStage } from './http/locale-stage.js';
import { LocaleManager } from './locale-manager.js';
import { MessageFinder } from './messages/message-finder.js';
import {
  readTranslateOptions,
  type TranslateOptions,
  type TranslateSettings,
} from './translate.options.js';
import { Translator } from './translator.js';

export interface Translation {
  readonly translator: Translator;
  readonly finder: MessageFinder;
  readonly stage: LocaleStage;
}

/** A translator without a Nest app. */
export async function createTranslator(options: TranslateOptions = {}): Promise<Translator> {
  const settings = readTranslateOptions('createTranslator', options);
  return (await buildTranslation(settings, Runtime.standalone().context)).translator;
}

export async function buildTranslation(
  settings: TranslateSettings,
  context: RequestContext,
): Promise<Translation> {
  const { directories, defaultLocale } = settings;
  const catalogues = new Catalogues(await loadCatalogues(directories), defaultLocale);
  const finder = new MessageFinder(catalogues);
  context.defaultLocale = defaultLocale;
  return {
    translator: new Translator(new LocaleManager(catalogues, settings, context), finder, context),
    finder,
    stage: new LocaleStage(catalogues, settings, context),
  };
}
