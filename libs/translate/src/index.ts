export { createTranslator } from './create-translator.js';
export { CatalogueError } from './errors.js';
export { LocaleManager, type Direction } from './locale-manager.js';
export type { MessageValues } from './messages/message.js';
export { TranslateModule } from './translate.module.js';
export type { LocaleResolver, LocaleSource, TranslateOptions } from './translate.options.js';
export { Translator, type LookupOptions } from './translator.js';
