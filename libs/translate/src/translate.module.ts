import { Module } from '@nestjs/common';
import { TemplateHelpers } from 'nestjs-rookery/core';
import { AppFolders, defineModule, RequestStages, Runtime } from '#core';
import { buildTranslation } from './create-translator.js';
import { LocaleManager } from './locale-manager.js';
import type { TranslateOptions } from './translate.options.js';
import { readTranslateSettings } from './translate.settings.js';
import { TranslatorPort } from './translator-port.js';
import { TranslatorPortModule } from './translator-port.module.js';
import { Translator } from './translator.js';

const OPTIONS = Symbol('the options of TranslateModule.forRoot()');

/** Provides `Translator` and `LocaleManager`, and gives each request its locale. */
@Module({
  imports: [TranslatorPortModule],
  providers: [
    {
      provide: Translator,
      inject: [
        OPTIONS,
        Runtime,
        RequestStages,
        TranslatorPort,
        TemplateHelpers,
        { token: AppFolders, optional: true },
      ],
      useFactory: async (
        options: TranslateOptions,
        runtime: Runtime,
        stages: RequestStages,
        port: TranslatorPort,
        helpers: TemplateHelpers,
        folders?: AppFolders,
      ) => {
        const settings = readTranslateSettings('TranslateModule', options, folders);
        const { translator, finder, stage } = await buildTranslation(settings, runtime);
        port.finder = finder;
        stages.add('locale', (exchange) => stage.run(exchange));
        helpers.add('t', translator.get.bind(translator));
        helpers.add('locale', () => translator.getLocale());
        helpers.add('direction', () => translator.getDirection());
        return translator;
      },
    },
    {
      provide: LocaleManager,
      inject: [Translator],
      useFactory: (translator: Translator) => translator.locales,
    },
  ],
  exports: [Translator, LocaleManager],
})
export class TranslateModule extends defineModule<TranslateOptions>({
  name: 'TranslateModule',
  optionsToken: OPTIONS,
  section: 'translate',
}) {}
