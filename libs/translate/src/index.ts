export { createTranslator } from './create-translator.js';
export { CatalogueError } from './errors.js';
export { LocaleManager, type TextDirection } from './locale-manager.js';
export type { TranslateDiagnostic } from './diagnostics.js';
export type { MessageValues, PlaceholderKind } from './messages/compiled-message.js';
export { checkCatalogues, type CatalogueFinding } from './tooling/check-catalogues.js';
export {
  inspectCatalogues,
  type CatalogueSummary,
  type MessageSummary,
} from './tooling/inspect-catalogues.js';
export { generateTranslationTypes, writeTranslationTypes } from './tooling/translation-types.js';
export { TranslateModule } from './translate.module.js';
export type { LocaleResolver, LocaleSource, TranslateOptions } from './translate.options.js';
export type { TranslationKey, Translations } from './messages/translation-key.js';
export { Translator, type TranslatorLookupOptions } from './translator.js';
